/* Types and small helpers that every file uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KiB 1024UL
#define MiB (1024 * KiB)
#define GiB (1024 * MiB)

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b)         ((a) < (b) ? (a) : (b))
#define MAX(a, b)         ((a) > (b) ? (a) : (b))

/*
 * These round to a multiple of `unit`, which may be any number above 0. `unit` is evaluated more
 * than once. A pointer is rounded in bytes and keeps its type; an integer becomes an unsigned long.
 * Where the compiler can see that the unit is a power of two, it uses a mask and does not divide.
 */
#define ROUNDDOWN(value, unit) ((ROUNDED_TYPE(value))((uintptr_t)(value) / (unit) * (unit)))
#define ROUNDUP(value, unit)   ((ROUNDED_TYPE(value))ROUNDDOWN((uintptr_t)(value) + (unit)-1, unit))
/* In ?: with a pointer, 0UL is a null pointer. With an integer, it widens that integer. */
#define ROUNDED_TYPE(value) __typeof__(1 ? (value) : 0UL)

#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

#define likely(condition)   __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
/* Two more hints for the compiler. The kernel needs neither, but your own code may use them. */
#define rarely(condition) __builtin_expect_with_probability(!!(condition), 0, 0.999)
#define ASSUME(fact)      ((fact) ? (void)0 : __builtin_unreachable())

/* Inline the common case. Keep a rare case out of line, so that the caller needs no stack frame. */
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NOINLINE      __attribute__((noinline))

/*
 * A write takes a whole cache line away from every other CPU. So what one CPU writes often gets a
 * line of its own, and variables that all CPUs read but none writes are kept together.
 */
#define OWN_CACHE_LINE __attribute__((aligned(64)))
#define READ_MOSTLY    __attribute__((section(".bss.read_mostly")))

#define NORETURN                   __attribute__((noreturn))
#define PRINTF_LIKE(format, first) __attribute__((__format__(__printf__, format, first)))

/* The address that the current function returns to: who called it. */
#define CALLER() ((uintptr_t)__builtin_return_address(0))

static inline bool is_power_of_two(size_t value)
{
    return value && !(value & (value - 1));
}

/* n * size; or SIZE_MAX, which no allocation can have, if that overflows. */
static inline size_t bytes_of_array(size_t n, size_t size)
{
    size_t bytes;

    return __builtin_mul_overflow(n, size, &bytes) ? SIZE_MAX : bytes;
}

/* The position of the highest set bit, counted from 1; 0 for 0. rv64gc has no such instruction. */
static inline unsigned int fls(size_t value)
{
    unsigned int position = 0;

    for (; value; value >>= 1)
        position++;
    return position;
}
