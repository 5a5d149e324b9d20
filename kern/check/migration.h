/*
 * Only for copies of an allocator of release 1dc4269; the watch does this today.
 *
 * Include this before allocator_fast.h. In this file's copy of the fast paths, the thread then
 * seems to run on CPU 1 until it masks interrupts, and on CPU 0 from there on. The scheduler may
 * move a thread in just that way, so a path that asks for its CPU too early uses another's data.
 */
#pragma once

#include <machine.h>

#define MIGRATION_RULE                                                                             \
    "ask which CPU you are on only after you have masked interrupts. The order of events: you "    \
    "find the data of CPU 1; a timer interrupt moves your thread to CPU 0; you mask interrupts; "  \
    "you use the data of CPU 1, which another thread may be using."

/* The check holds one mask of its own around the call, so that the thread does not really move. */
#define cpu_id() (irq_mask_depth() > 1 ? 0 : 1)

#undef add_cpu_offset
#define add_cpu_offset(base, stride) ((void *)((char *)(base) + cpu_id() * (stride)))
