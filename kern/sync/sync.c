/* Waiting for another CPU, and detecting a spinlock that will never be unlocked. */
#include <deadlock.h>
#include <machine.h>
#include <panic.h>
#include <power.h>
#include <watchdog.h>

#define SPINS_BEFORE_NAP 1000
#define SHORTEST_NAP_NS  (20 * NS_PER_US)
#define MAX_DOUBLINGS    7

struct mask_note mask_notes[MAX_CPUS];

/*
 * The lock that each napping CPU waits for, or NULL. A CPU needs the guard to leave this table. So
 * while we hold the guard, no CPU in the table can release a lock, and no lock in it can be freed.
 */
static spinlock_t *awaited[MAX_CPUS];
static spinlock_t awaited_guard;

void wait_a_moment(unsigned int *rounds)
{
    halt_if_panicking();
    if (*rounds >= SPINS_BEFORE_NAP) {
        watchdog_note_waiting();
        clock_nap(SHORTEST_NAP_NS << (*rounds - SPINS_BEFORE_NAP));
    }
    if (*rounds < SPINS_BEFORE_NAP + MAX_DOUBLINGS)
        ++*rounds;
}

uint64_t word_take(uint64_t *word)
{
    uint64_t value;

    for (unsigned int rounds = 0; !(value = word_swap_acquire(word, 0));)
        wait_a_moment(&rounds);
    return value;
}

static int holder_of(const spinlock_t *lock)
{
    return spin_holder_in(word_load_acquire(&lock->held));
}

/* Whether this CPU holds the lock, or its holder waits for a lock for which that is true. */
static bool leads_back_here(const spinlock_t *lock)
{
    for (int steps = 0; lock && steps < nr_cpus(); steps++) {
        int holder = holder_of(lock);

        if (holder == cpu_id())
            return true;
        lock = holder == NO_HOLDER ? NULL : awaited[holder];
    }
    return false;
}

static NORETURN void report_circle(const spinlock_t *lock, struct frame here)
{
    int self = cpu_id(), cpu = self;

    begin_panic();
    if (holder_of(lock) == self)
        cprintf("deadlock: CPU %d takes a spinlock that it already holds", self);
    else
        cprintf("deadlock: CPU %d and CPU %d wait for each other", self, holder_of(lock));
    end_line_with_place(place_to_blame(here));
    do {
        cprintf("    CPU %d waits for the spinlock ", cpu);
        print_symbol((uintptr_t)awaited[cpu]);
        cprintf(", which CPU %d took", holder_of(awaited[cpu]));
        end_line_with_place(place_of_call(spin_taken_at(awaited[cpu]->held)));
    } while ((cpu = holder_of(awaited[cpu])) != self);
    print_backtrace_from(here);
    await_halted_cpus();
    while ((cpu = holder_of(awaited[cpu])) != self) {
        const struct halted *halted = halted_cpu(cpu);

        if (!halted)
            continue;
        cprintf("CPU %d waits", cpu);
        end_line_with_place(place_to_blame(halted->frame));
        print_backtrace_from(halted->frame);
    }
    power_off(1);
}

/* spin_lock() would come back here if it had to wait. */
static void take_guard(void)
{
    irq_mask();
    for (unsigned int rounds = 0; READ_ONCE(awaited_guard.held) || !spin_try(&awaited_guard);)
        wait_a_moment(&rounds);
}

/* No trap may come between, because the watchdog takes locks too. */
static ALWAYS_INLINE void look_for_circle_and_nap(spinlock_t *lock, unsigned int *rounds)
{
    unsigned long was_enabled = irq_disable();

    take_guard();
    awaited[cpu_id()] = lock;
    if (leads_back_here(lock))
        report_circle(lock, frame_of_caller());
    spin_unlock(&awaited_guard);
    wait_a_moment(rounds);
    take_guard();
    awaited[cpu_id()] = NULL;
    spin_unlock(&awaited_guard);
    irq_restore(was_enabled);
}

void spin_lock_contended(spinlock_t *lock, uint64_t seen)
{
    if (!spin_word_is_held(seen))
        report_lock_of_garbage(seen, frame_of_caller());
    /* Reading first leaves the lock's cache line shared among the waiters. */
    for (unsigned int rounds = 0; READ_ONCE(lock->held) || spin_attempt(lock);) {
        if (rounds < SPINS_BEFORE_NAP)
            wait_a_moment(&rounds);
        else
            look_for_circle_and_nap(lock, &rounds);
    }
    /* The place to remember is the caller's, not this function. */
    WRITE_ONCE(lock->held, CALLER() - 1);
}
