/*
 * Sleeping until something happens. A spinlock guards the condition, and the sleeper loops:
 *
 *     spin_lock(&lock);                    spin_lock(&lock);
 *     while (!ready)                       ready = true;
 *         wait_on(&queue, &lock);          wake_all(&queue);
 *     spin_unlock(&lock);                  spin_unlock(&lock);
 *
 * The sleeper is on the queue before it lets go of the lock, so no wake-up is lost.
 */
#pragma once

#include <list.h>

struct spinlock;

/* A queue of all zeros is empty. */
typedef struct {
    list_entry_t sleepers;
} wait_queue_t;

/* `held` is the only lock that the caller holds. It holds it again on return. */
void wait_on(wait_queue_t *queue, struct spinlock *held);
/* Also ends at the first tick after clock_ns() has reached `deadline`. */
void wait_until(wait_queue_t *queue, struct spinlock *held, uint64_t deadline);
/* Also ends at the next tick. It is for a loop that polls. */
void wait_a_tick(wait_queue_t *queue, struct spinlock *held);
/* For a thread that serves others, and has nothing to do. The watchdog's report leaves it out. */
void wait_for_work(wait_queue_t *queue, struct spinlock *held);
/* Also ends when the thread is killed, and then returns false. */
bool wait_killable(wait_queue_t *queue, struct spinlock *held);

/* These are safe in an interrupt handler. wake_one() returns false if nobody slept. */
bool wake_one(wait_queue_t *queue);
void wake_all(wait_queue_t *queue);

/* Stops the kernel with a report if interrupts are masked. */
void assert_may_sleep(void);
