/* The serial console. <stdio.h> declares its output functions. */
#pragma once

#include <defs.h>

/* Until this is called, and on a machine without a 16550, the firmware's console stands in. */
void console_init(void);

/* Sleeps until a character arrives. */
int console_getc(void);

/* For a panic: from now on only this CPU prints, whoever holds the lock. It starts a fresh line. */
void console_seize(void);
