#include <assert.h>
#include <clock.h>
#include <sync.h>

#define SPINS_BEFORE_NAP 1000
#define SHORTEST_NAP_NS  (20 * NS_PER_US)
#define MAX_DOUBLINGS    7

void wait_a_moment(unsigned int *rounds)
{
    halt_if_panicking();
    if (*rounds >= SPINS_BEFORE_NAP)
        clock_nap(SHORTEST_NAP_NS << (*rounds - SPINS_BEFORE_NAP));
    if (*rounds < SPINS_BEFORE_NAP + MAX_DOUBLINGS)
        ++*rounds;
}

void spin_lock_contended(spinlock_t *lock)
{
    /* Reading first leaves the lock's cache line shared among the waiters. */
    for (unsigned int rounds = 0; READ_ONCE(lock->held) || !spin_try(lock);)
        wait_a_moment(&rounds);
}

void mutex_lock(mutex_t *mutex)
{
    assert_may_sleep();
    spin_lock(&mutex->lock);
    if (mutex->held)
        wait_on(&mutex->waiters, &mutex->lock);
    mutex->held = true;
    spin_unlock(&mutex->lock);
}

/* The first waiter inherits the mutex, still held, so that nobody can overtake it. */
void mutex_unlock(mutex_t *mutex)
{
    spin_lock(&mutex->lock);
    mutex->held = wake_one(&mutex->waiters);
    spin_unlock(&mutex->lock);
}
