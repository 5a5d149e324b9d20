#pragma once

#include <defs.h>

/* Prints the cause and a backtrace, stops the other CPUs, and makes QEMU exit with status 1. */
#define panic(...) panic_at(__FILE__, __LINE__, __VA_ARGS__)

#define assert(condition) (likely(condition) ? (void)0 : panic("assertion failed: %s", #condition))

#define static_assert _Static_assert

NORETURN void panic_at(const char *file, int line, const char *format, ...) PRINTF_LIKE(3, 4);

/* Does not return if another CPU has panicked. */
void halt_if_panicking(void);
