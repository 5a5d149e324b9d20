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
    if (irq_masked())
        panic("this call may wait for other CPUs, so it cannot be made with interrupts masked");
    for (unsigned int rounds = 0; __atomic_exchange_n(&mutex->held, 1, __ATOMIC_ACQUIRE);)
        wait_a_moment(&rounds);
}

void mutex_unlock(mutex_t *mutex)
{
    __atomic_store_n(&mutex->held, 0, __ATOMIC_RELEASE);
}
