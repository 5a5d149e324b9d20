/*
 * All that the host's machine needs of Linux and the sanitizers. It is compiled apart, because the
 * kernel has headers of its own under the C library's names.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Calls `last_words` and exits with status 1 when a sanitizer has reported. */
void os_start(void (*last_words)(void));
void os_set_time_limit(unsigned int seconds); /* 0 for none */
__attribute__((noreturn)) void os_exit(int status);
const char *os_variable(const char *name); /* NULL if unset or empty */
void os_print(const char *text, size_t length);
void os_print_backtrace(void);
void os_name_code(uintptr_t return_address, char *name, size_t size);
uint64_t os_clock_ns(void);

void os_reserve(uintptr_t address, size_t size);
void os_set_accessible(uintptr_t address, size_t size, bool accessible);
/* With AddressSanitizer, any access to forbidden bytes is reported. */
void os_set_forbidden(const void *bytes, size_t size, bool forbidden);

/* Runs run(0) to run(count - 1), each in a thread of its own, and waits for them. */
void os_run_threads(int count, void (*run)(int index));
void os_nap(void);

/* Fibers take turns in one thread. ThreadSanitizer treats each as a thread. */
struct fiber;

struct fiber *fiber_create(void (*run)(void));
/* With `ordered`, what the caller has done happens before what the fiber does next. */
void fiber_resume(struct fiber *fiber, bool ordered);
/* Back to fiber_resume()'s caller. */
void fiber_pause(bool ordered);
