/*
 * Which CPU is this? The register tp holds its number. The answer stays true only while
 * interrupts are masked, or in code that is tied to one CPU.
 */
#pragma once

#include <defs.h>

static inline int cpu_id(void)
{
    long id;

    __asm__ volatile("mv %0, tp" : "=r"(id));
    return (int)id;
}

/* base + cpu_id() * stride in two instructions, for a stride that is a power of two. */
#define add_cpu_offset(base, stride)                                                               \
    ({                                                                                             \
        _Static_assert(!((stride) & ((stride)-1)), "the stride is no power of two");               \
        void *moved;                                                                               \
        __asm__ volatile("slli %0, tp, %1\n"                                                       \
                         "add %0, %0, %2"                                                          \
                         : "=&r"(moved)                                                            \
                         : "i"(__builtin_ctzl(stride)), "r"(base));                                \
        moved;                                                                                     \
    })
