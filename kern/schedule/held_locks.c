#include <deadlock.h>
#include <held_locks.h>
#include <machine.h>
#include <panic.h>
#include <thread.h>

/* Each spinlock counts as one. So does sstatus.SIE, if the caller has cleared it itself. */
static long masks_held(void)
{
    return irq_mask_depth() + !(read_csr(sstatus) & SSTATUS_SIE);
}

long locks_held(void)
{
    return masks_held() + current_thread()->nr_mutexes;
}

/* Ends a line with the reason why interrupts are masked. */
static void print_mask(const spinlock_t *allowed, uintptr_t masked_since)
{
    const spinlock_t *lock = find_held_spinlock(allowed);

    if (lock) {
        cprintf("a spinlock held: ");
        print_symbol((uintptr_t)lock);
        cprintf(" was taken");
        end_line_with_place(place_of_call(spin_taken_at(lock->held)));
    } else if (masked_since) {
        cprintf("interrupts masked: the mask began");
        end_line_with_place(place_of_call(masked_since + 1));
    } else {
        cprintf("interrupts masked\n"
                "    Unless this is an interrupt handler, an irq_mask() lacks its irq_unmask().\n"
                "    If that is in an allocator, add DEFS=-O0 to see its line.\n");
    }
}

static void print_mutex(const struct thread *thread)
{
    cprintf("a mutex held");
    for (int i = 0; i < MUTEXES_NOTED; i++) {
        if (thread->mutexes[i].mutex) {
            cprintf(": ");
            print_symbol((uintptr_t)thread->mutexes[i].mutex);
            cprintf(" was taken");
            end_line_with_place(place_of_call(thread->mutexes[i].taken_at));
            return;
        }
    }
    cprintf("\n");
}

void report_end_with_lock(const char *what, const char *name, const spinlock_t *allowed)
{
    const struct thread *self = current_thread();
    bool is_mutex = self->nr_mutexes && masks_held() <= (allowed != NULL);
    uintptr_t masked_since = irq_masked() ? mask_notes[cpu_id()].since : 0;

    begin_panic();
    cprintf(name ? "deadlock: the %s '%s'" : "deadlock: the %s", what, name);
    cprintf(" has ended with ");
    if (is_mutex)
        print_mutex(self);
    else
        print_mask(allowed, masked_since);
    cprintf("    Every way out of a function must release its locks and end its masks.\n");
    end_panic(frame_of_caller());
}

static NORETURN void report_sleep(const spinlock_t *allowed, struct frame here)
{
    uintptr_t masked_since = mask_notes[cpu_id()].since;

    begin_panic();
    cprintf("deadlock: sleeping with interrupts masked");
    end_line_with_place(place_to_blame(here));
    cprintf("    this call may wait for other CPUs, so it cannot be made with ");
    print_mask(allowed, masked_since);
    end_panic(here);
}

void assert_holds_only(const spinlock_t *allowed)
{
    if (masks_held() > (allowed != NULL))
        report_sleep(allowed, frame_of_caller());
}

void assert_may_sleep(void)
{
    if (irq_masked())
        report_sleep(NULL, frame_of_caller());
}
