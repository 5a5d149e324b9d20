/*
 * The compiler reads this before each file of the watched copy: see watch.h. It replaces what the
 * kernel does in assembly, where the compiler cannot report it. Every name that this adds starts
 * with "watched_", so that none collides with a student's.
 */
#pragma once

#include <machine.h>
#include <string.h>

#define WATCHED 1

#if WATCH_STAGED
extern bool watched_harden;
#undef HARDEN
#define HARDEN watched_harden
#endif

int watched_cpu_id(void);
long watched_mask_depth(void);
void watched_irq_mask(void);
void watched_irq_unmask(void);
void watched_spin_lock(spinlock_t *lock);
bool watched_spin_try(spinlock_t *lock);
void watched_spin_unlock(spinlock_t *lock);
bool watched_spin_is_held_here(const spinlock_t *lock);
uint64_t watched_word_take(uint64_t *word);
void watched_wait(unsigned int *rounds);
void watched_call_if(bool (*wanted)(int cpu, void *arg), void (*fn)(void *), void *arg);
bool watched_cas_release(uint64_t *word, uint64_t expected, uint64_t value);
bool watched_cas_acq_rel(uint64_t *word, uint64_t expected, uint64_t value);

/* The watch itself needs the real ones. */
#ifndef INSIDE_THE_WATCH
#undef add_cpu_offset
#define add_cpu_offset(base, stride) ((void *)((char *)(base) + cpu_id() * (stride)))
#define cpu_id                       watched_cpu_id
#define irq_mask                     watched_irq_mask
#define irq_unmask                   watched_irq_unmask
#define irq_mask_depth               watched_mask_depth
#define irq_masked()                 (irq_mask_depth() > 0)
#define irq_disable()                (irq_mask(), 1UL)
#define irq_restore(was_enabled)     ((void)(was_enabled), irq_unmask())
#define spin_lock                    watched_spin_lock
#define spin_try                     watched_spin_try
#define spin_unlock                  watched_spin_unlock
#define wait_a_moment                watched_wait
#define smp_call_if                  watched_call_if
#define word_cas_release             watched_cas_release
#define word_cas_acq_rel             watched_cas_acq_rel
#define buddy_alloc                  watched_buddy_alloc
#define buddy_free_run               watched_buddy_free_run
#define spin_is_held_here            watched_spin_is_held_here
#define word_take                    watched_word_take
#define free_pages(first, count)     watched_free_pages(first, count)
#endif

#ifdef WATCH_ACCESSES
void *__tsan_memcpy(void *to, const void *from, size_t size);
void *__tsan_memmove(void *to, const void *from, size_t size);
void *__tsan_memset(void *to, int byte, size_t size);
#define memcpy  __tsan_memcpy
#define memmove __tsan_memmove
#define memset  __tsan_memset

/*
 * A fence in assembly becomes a note, which the watch finds at the next access. One that orders
 * writes counts as a release, and one that orders reads as an acquire.
 */
__asm__(".macro watched_note flag\n"
        "    addi sp, sp, -16; sd t0, 0(sp)\n"
        "    lla t0, \\flag; sd t0, 0(t0)\n"
        "    ld t0, 0(sp); addi sp, sp, 16\n"
        ".endm\n"
        ".macro fence before=rw, after=rw\n"
        "    .irpc first, \\before\n"
        "    .irpc second, \\after\n"
        "    .ifc \\first\\second,ww\n watched_note watched_release_fence\n .endif\n"
        "    .ifc \\first\\second,rr\n watched_note watched_acquire_fence\n .endif\n"
        "    .endr\n"
        "    .endr\n"
        ".endm\n"
        ".macro fence.tso\n fence\n .endm");
#endif
