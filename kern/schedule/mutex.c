/* Mutexes, and threads that wait for each other's in a circle. */
#include <deadlock.h>
#include <machine.h>
#include <panic.h>
#include <power.h>
#include <scheduler.h>

/* One lock guards every mutex, and the threads' notes of them. So a circle is seen as it closes. */
static spinlock_t lock;

/* Whether `self` holds the mutex, or its owner waits for a mutex for which that is true. */
static bool leads_back_to(const struct thread *self, const mutex_t *mutex)
{
    while (mutex && mutex->owner && mutex->owner != self)
        mutex = mutex->owner->awaited_mutex;
    return mutex && mutex->owner;
}

static NORETURN void report_circle(const struct thread *self, struct frame here)
{
    const struct thread *thread = self, *other = self->awaited_mutex->owner;

    /* Whoever has released `lock` to sleep holds this one until it is off its CPU. */
    spin_lock(&sched_lock);
    begin_panic();
    if (other == self)
        cprintf("deadlock: the thread '%s' takes a mutex that it already holds", self->name);
    else
        cprintf("deadlock: the threads '%s' and '%s' wait for each other", self->name, other->name);
    end_line_with_place(place_to_blame(here));
    do {
        const mutex_t *mutex = thread->awaited_mutex;

        cprintf("    '%s' waits for the mutex ", thread->name);
        print_symbol((uintptr_t)mutex);
        cprintf(", which '%s' took", mutex->owner->name);
        end_line_with_place(place_of_call(mutex->taken_at));
        thread = mutex->owner;
    } while (thread != self);
    print_backtrace_from(here);
    for (; other != self; other = other->awaited_mutex->owner) {
        cprintf("the thread '%s' waits", other->name);
        end_line_with_place(place_to_blame(frame_of_thread(other)));
        print_backtrace_from(frame_of_thread(other));
    }
    power_off(1);
}

static NORETURN void report_foreign_unlock(const mutex_t *mutex, struct frame here)
{
    begin_panic();
    cprintf("deadlock: the thread '%s' unlocks a mutex that another thread holds",
            current_thread()->name);
    end_line_with_place(place_to_blame(here));
    cprintf("    Only the holder may unlock it. '%s' took it", mutex->owner->name);
    end_line_with_place(place_of_call(mutex->taken_at));
    end_panic(here);
}

/* The notes are in the thread, because a forgotten mutex may lie in memory that is gone. */
static void replace_note(struct thread *thread, const mutex_t *old, struct mutex_note note)
{
    for (int i = 0; i < MUTEXES_NOTED; i++) {
        if (thread->mutexes[i].mutex == old) {
            thread->mutexes[i] = note;
            return;
        }
    }
}

void mutex_lock(mutex_t *mutex)
{
    struct thread *self = current_thread();

    assert_may_sleep();
    spin_lock(&lock);
    if (mutex->held) {
        self->awaited_mutex = mutex;
        if (leads_back_to(self, mutex))
            report_circle(self, frame_of_caller());
        wait_on(&mutex->waiters, &lock);
        self->awaited_mutex = NULL;
    }
    mutex->held = true;
    mutex->owner = self;
    mutex->taken_at = CALLER();
    self->nr_mutexes++;
    replace_note(self, NULL, (struct mutex_note){mutex, mutex->taken_at});
    spin_unlock(&lock);
}

/* The first waiter inherits the mutex, still held, so that nobody can overtake it. */
void mutex_unlock(mutex_t *mutex)
{
    spin_lock(&lock);
    if (!mutex->owner)
        report_unlock_of_free("mutex", frame_of_caller());
    if (mutex->owner != current_thread())
        report_foreign_unlock(mutex, frame_of_caller());
    mutex->owner->nr_mutexes--;
    replace_note(mutex->owner, mutex, (struct mutex_note){0});
    mutex->owner = NULL;
    mutex->held = wake_one(&mutex->waiters);
    spin_unlock(&lock);
}
