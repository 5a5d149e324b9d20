/* Ends the run. */
#pragma once

#include <defs.h>

/* QEMU exits with `status`. */
NORETURN void power_off(int status);

/* For a machine or command line that the kernel cannot work with: says why, and exits with 1. */
NORETURN void refuse_to_boot(const char *format, ...) PRINTF_LIKE(1, 2);
