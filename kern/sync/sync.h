/* Locks. A lock of all zeros is free. Each mistake with one ends in a "deadlock:" report. */
#pragma once

#include <atomic.h>
#include <defs.h>
#include <irq.h>
#include <wait_queue.h>

/*
 * A spinlock. Interrupts are masked while it is held, so interrupt handlers can safely use the same
 * lock.
 *
 * A held lock tells who took it, and where. Its word is the address of the code that took it, such
 * as 0xffffffc080201234, with the holder's CPU number in byte 6: 0xff03ffc080201234.
 */
typedef struct spinlock {
    uint64_t held;
} spinlock_t;

#define SPIN_HOLDER_BYTE 6

/*
 * A mutex. Threads that wait for it sleep, and holding it does not mask interrupts. So its holder
 * may wait for other CPUs.
 */
typedef struct mutex {
    bool held;
    struct thread *owner; /* NULL while it passes from one thread to the next */
    uintptr_t taken_at;
    wait_queue_t waiters;
} mutex_t;

/*
 * Call this in each round of a loop that waits for another CPU. `rounds` starts at 0. After some
 * rounds it sleeps in wfi. QEMU often runs fewer threads than there are harts, so spinning could
 * keep the other CPU from running.
 */
void wait_a_moment(unsigned int *rounds);

/* `seen` is the word that the first attempt has found. */
void spin_lock_contended(spinlock_t *lock, uint64_t seen);
/* For the unlock of a lock that had this word: it was free, or another CPU held it. */
NORETURN void spin_unlock_refused(uint64_t word);

static ALWAYS_INLINE void spin_note_holder(spinlock_t *lock)
{
    __asm__ volatile("sb tp, %0" : "=m"(((uint8_t *)&lock->held)[SPIN_HOLDER_BYTE]));
}

/*
 * A swap would overwrite the holder's word, so this stores the signed minimum instead. A kernel
 * address is negative, so it replaces the 0 of a free lock. A held lock's word is smaller still,
 * so it stays. Acquire pairs with the release in spin_unlock(). Returns the old word.
 */
static ALWAYS_INLINE uint64_t spin_attempt(spinlock_t *lock)
{
    uint64_t old;

    show_to_kasan(&lock->held);
    __asm__ volatile("auipc %0, 0; amomin.d.aq %0, %0, %1"
                     : "=&r"(old), "+A"(lock->held)
                     :
                     : "memory");
    return old;
}

/* It masks nothing. If it returns true, call irq_mask() for spin_unlock() to end. */
static ALWAYS_INLINE bool spin_try(spinlock_t *lock)
{
    if (unlikely(spin_attempt(lock)))
        return false;
    spin_note_holder(lock);
    return true;
}

static ALWAYS_INLINE void spin_lock(spinlock_t *lock)
{
    irq_mask();

    uint64_t seen = spin_attempt(lock);

    if (unlikely(seen))
        spin_lock_contended(lock, seen);
    spin_note_holder(lock);
    if (IRQ_NOTES_MASKS && irq_mask_depth() == 1)
        mask_notes[cpu_id()].lock = lock;
}

static ALWAYS_INLINE void spin_unlock(spinlock_t *lock)
{
    uint64_t old;

    show_to_kasan(&lock->held);
    __asm__ volatile("amoswap.d.rl %0, zero, %1" : "=r"(old), "+A"(lock->held) : : "memory");
    /* The top two bytes of a held lock are 0xff and the holder's number. */
    __asm__ goto("srai t0, %0, 48; addi t0, t0, 256; bne t0, tp, %l[refused]"
                 :
                 : "r"(old)
                 : "t0"
                 : refused);
    if (IRQ_NOTES_MASKS && mask_notes[cpu_id()].lock == lock)
        mask_notes[cpu_id()].lock = NULL;
    irq_unmask();
    return;
refused:
    spin_unlock_refused(old);
}

static inline bool spin_is_held_here(const spinlock_t *lock)
{
    return (int64_t)READ_ONCE(lock->held) >> 8 * SPIN_HOLDER_BYTE == cpu_id() - 256;
}

/* Waits until a word is not 0. Then takes its value, with acquire ordering, and leaves 0 there. */
uint64_t word_take(uint64_t *word);

void mutex_lock(mutex_t *mutex);
void mutex_unlock(mutex_t *mutex);

/* uCore's names. Nested masks are counted, so the flag is not needed. */
#define local_intr_save(flag)    ((flag) = true, irq_mask())
#define local_intr_restore(flag) ((void)(flag), irq_unmask())
