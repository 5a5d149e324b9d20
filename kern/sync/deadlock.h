/* What the "deadlock:" and "watchdog:" reports share. */
#pragma once

#include <backtrace.h>
#include <board.h>
#include <symbols.h>
#include <sync.h>

#define NO_HOLDER        (-1)
#define SPIN_HOLDER_BITS (0xffUL << 8 * SPIN_HOLDER_BYTE)

/* From a spinlock's word. For a moment after the lock is taken, its holder is still unknown. */
static inline int spin_holder_in(uint64_t word)
{
    int cpu = (int)((word & SPIN_HOLDER_BITS) >> 8 * SPIN_HOLDER_BYTE);

    return (int64_t)word < 0 && cpu < nr_cpus() ? cpu : NO_HOLDER;
}

/* One byte further, so that it can be used as a return address is. */
static inline uintptr_t spin_taken_at(uint64_t word)
{
    return (word | SPIN_HOLDER_BITS) + 1;
}

/* Whether spin_lock() can have written this word. */
static inline bool spin_word_is_held(uint64_t word)
{
    return spin_taken_at(word) > (uintptr_t)kern_text &&
           spin_taken_at(word) <= (uintptr_t)kern_rodata;
}

/* Where the current function was called. */
static ALWAYS_INLINE struct frame frame_of_caller(void)
{
    struct frame frame = frame_here();

    unwind(&frame);
    return frame;
}

/* Prints " at FILE:LINE" and a newline. */
void end_line_with_place(struct place place);

NORETURN void report_unlock_of_free(const char *kind, struct frame here);
NORETURN void report_lock_of_garbage(uint64_t word, struct frame here);
NORETURN void report_unmask_without_mask(struct frame here);

/*
 * A spinlock that this CPU holds, other than `except`; or NULL. It is slow, and only for a report.
 * kern/mm/vm/lock_search.c defines it.
 */
const spinlock_t *find_held_spinlock(const spinlock_t *except);
