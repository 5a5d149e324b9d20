/* The serial console. <stdio.h> declares its output functions. */
#pragma once

#include <defs.h>

/* Until this is called, and where the console is not a 16550, the firmware's stands in. */
void console_init(void);

/* Any bytes, kept together. */
void console_write(const char *bytes, size_t size);
/* Prints a newline, unless the last character was one. */
void console_end_line(void);
/* Whether no CPU is printing at this moment. */
bool console_is_free(void);

/* For the monitor's thread. It sleeps until a character arrives. */
int console_getc(void);
/* Whether console_getc() would return at once. */
bool console_has_input(void);
/* Whether Ctrl-C has been typed. It takes that key, and keeps all others for console_getc(). */
bool console_interrupted(void);
/* For the watchdog: whether a Ctrl-C that is meant for the running command has not been taken. */
bool console_ctrl_c_waits(void);
/* Whether a break has come over the serial line. That is how the end of TIMEOUT is announced. */
bool console_saw_break(void);
/* The device's next character, or -1. */
int console_poll(void);

/* For a panic: from now on only this CPU prints, whoever holds the lock. It starts a fresh line. */
void console_seize(void);
