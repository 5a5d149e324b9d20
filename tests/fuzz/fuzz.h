/*
 * Each .c file here is a libFuzzer target. It includes the kernel's sources that it tests, and its
 * seeds are in seeds/NAME/.
 */
#pragma once

#include <defs.h>

/* `data` is a block of exactly `size` bytes, so a read past it is caught. Returns 0. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The C library's. Its headers cannot be included beside the kernel's. */
void *malloc(size_t size);
void free(void *block);
NORETURN void abort(void);
int dprintf(int file, const char *format, ...);

#define require(condition)                                                                         \
    ((condition) ? (void)0                                                                         \
                 : (dprintf(2, "%s:%d: expected %s\n", __FILE__, __LINE__, #condition), abort()))
