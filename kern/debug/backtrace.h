#pragma once

/* Prints the calls that led here, innermost first, through traps too. */
void print_backtrace(void);
