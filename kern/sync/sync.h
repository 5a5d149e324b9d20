/* Locks. A lock of all zeros is free. */
#pragma once

#include <atomic.h>
#include <defs.h>
#include <irq.h>
#include <wait_queue.h>

/* Its holder has interrupts masked, so an interrupt handler may take it too. */
typedef struct spinlock {
    uint32_t held;
} spinlock_t;

/* Its waiters sleep and its holder takes interrupts, so its holder may wait for other CPUs. */
typedef struct {
    spinlock_t lock;
    bool held;
    wait_queue_t waiters;
} mutex_t;

/*
 * One round of any wait for another CPU; `rounds` starts at 0. A wait that lasts goes on in wfi:
 * QEMU often has fewer threads running than harts, and spinning would starve the awaited one.
 */
void wait_a_moment(unsigned int *rounds);

void spin_lock_contended(spinlock_t *lock);

/* Acquire pairs with the release in spin_unlock(). */
static ALWAYS_INLINE bool spin_try(spinlock_t *lock)
{
    return !__atomic_exchange_n(&lock->held, 1, __ATOMIC_ACQUIRE);
}

static ALWAYS_INLINE void spin_lock(spinlock_t *lock)
{
    irq_mask();
    if (unlikely(!spin_try(lock)))
        spin_lock_contended(lock);
}

static ALWAYS_INLINE void spin_unlock(spinlock_t *lock)
{
    __asm__ volatile("fence rw, w" : : : "memory"); /* makes the store a release */
    WRITE_ONCE(lock->held, 0);
    irq_unmask();
}

void mutex_lock(mutex_t *mutex);
void mutex_unlock(mutex_t *mutex);

/* uCore's names. Masks nest by counting, so the flag carries nothing. */
#define local_intr_save(flag)    ((flag) = true, irq_mask())
#define local_intr_restore(flag) ((void)(flag), irq_unmask())
