#include <held_locks.h>
#include <machine.h>
#include <scheduler.h>

/* sched_lock guards this list, and every wait queue. */
list_entry_t sched_timers = LIST_INIT(sched_timers);

static list_entry_t *sleepers_of(wait_queue_t *queue)
{
    if (!queue->sleepers.next)
        list_init(&queue->sleepers);
    return &queue->sleepers;
}

/* False if the sleep is killable and the thread has been killed, before it or during it. */
static bool sleep_on(wait_queue_t *queue, spinlock_t *held, uint64_t deadline, bool killable)
{
    struct thread *self = current_thread();

    assert_holds_only(held);
    spin_lock(&sched_lock);
    if (held)
        spin_unlock(held);
    if (!(killable && self->killed)) {
        self->state = THREAD_SLEEPING;
        self->sleep_is_killable = killable;
        self->deadline = deadline;
        list_add_before(sleepers_of(queue), &self->link);
        if (deadline != NO_DEADLINE)
            list_add_before(&sched_timers, &self->timer_link);
        sched_switch();
    }
    spin_unlock(&sched_lock);
    if (held)
        spin_lock(held);
    return !(killable && thread_killed(self));
}

/* Only the kernel's own waits cannot be killed. They are short, or the monitor's: they go first. */
static void wake(struct thread *thread)
{
    list_del(&thread->link);
    if (thread->deadline != NO_DEADLINE)
        list_del(&thread->timer_link);
    sched_enqueue(thread, !thread->sleep_is_killable);
}

void wait_on(wait_queue_t *queue, spinlock_t *held)
{
    sleep_on(queue, held, NO_DEADLINE, false);
}

void wait_for_work(wait_queue_t *queue, spinlock_t *held)
{
    current_thread()->waits_for_work = true;
    wait_on(queue, held);
    current_thread()->waits_for_work = false;
}

void wait_until(wait_queue_t *queue, spinlock_t *held, uint64_t deadline)
{
    sleep_on(queue, held, deadline, false);
}

void wait_a_tick(wait_queue_t *queue, spinlock_t *held)
{
    sleep_on(queue, held, 0, false);
}

bool wait_killable(wait_queue_t *queue, spinlock_t *held)
{
    return sleep_on(queue, held, NO_DEADLINE, true);
}

bool thread_sleep(uint64_t ns)
{
    static wait_queue_t never_woken;

    return sleep_on(&never_woken, NULL, clock_ns() + MIN(ns, INT64_MAX),
                    thread_is_process(current_thread()));
}

static bool wake_first(wait_queue_t *queue)
{
    if (list_empty(sleepers_of(queue)))
        return false;
    wake(container_of(queue->sleepers.next, struct thread, link));
    return true;
}

bool wake_one(wait_queue_t *queue)
{
    spin_lock(&sched_lock);
    bool woken = wake_first(queue);
    spin_unlock(&sched_lock);
    return woken;
}

void wake_all(wait_queue_t *queue)
{
    spin_lock(&sched_lock);
    while (wake_first(queue))
        continue;
    spin_unlock(&sched_lock);
}

void wake_overdue(void)
{
    uint64_t now = clock_ns();

    list_for_each_safe(entry, &sched_timers) {
        struct thread *thread = container_of(entry, struct thread, timer_link);

        if (thread->deadline <= now)
            wake(thread);
    }
}

bool thread_kill(struct thread *thread)
{
    spin_lock(&sched_lock);

    bool first = !thread->killed;

    WRITE_ONCE(thread->killed, true);
    if (thread->state == THREAD_SLEEPING && thread->sleep_is_killable)
        wake(thread);
    spin_unlock(&sched_lock);
    return first;
}
