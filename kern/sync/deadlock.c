/* Reports of locks and masks that are used wrongly. sync.c finds the circles of waiting CPUs. */
#include <deadlock.h>
#include <machine.h>
#include <panic.h>

void end_line_with_place(struct place place)
{
    cprintf(" at ");
    print_place(place);
    cprintf("\n");
}

void report_unlock_of_free(const char *kind, struct frame here)
{
    begin_panic();
    cprintf("deadlock: unlock of a free %s", kind);
    end_line_with_place(place_to_blame(here));
    cprintf("    It was never locked, or it has been unlocked already.\n");
    end_panic(here);
}

void spin_unlock_refused(uint64_t word)
{
    struct frame here = frame_of_caller();

    if (!word)
        report_unlock_of_free("spinlock", here);
    if (!spin_word_is_held(word))
        report_lock_of_garbage(word, here);
    begin_panic();
    cprintf("deadlock: CPU %d unlocks a spinlock that another CPU holds", cpu_id());
    end_line_with_place(place_to_blame(here));
    cprintf("    Only the holder may unlock it. CPU %d took it", spin_holder_in(word));
    end_line_with_place(place_of_call(spin_taken_at(word)));
    end_panic(here);
}

void report_lock_of_garbage(uint64_t word, struct frame here)
{
    begin_panic();
    cprintf("deadlock: a spinlock is neither free nor held");
    end_line_with_place(place_to_blame(here));
    cprintf("    Its word is 0x%lx. A new lock must be set to zeros. Has it been overwritten?\n",
            word);
    end_panic(here);
}

void report_unmask_without_mask(struct frame here)
{
    begin_panic();
    cprintf("deadlock: one irq_unmask() too many");
    end_line_with_place(place_to_blame(here));
    cprintf("    No mask is left to end. Each irq_unmask() needs its own irq_mask(), and\n"
            "    spin_unlock() ends the mask of its spin_lock() by itself.\n");
    end_panic(here);
}

void irq_unmask_under_lock(void)
{
    const spinlock_t *lock = mask_notes[cpu_id()].lock;
    uint64_t word = READ_ONCE(lock->held);

    /* Code that keeps no notes may have released it. */
    mask_notes[cpu_id()].lock = NULL;
    if (spin_holder_in(word) != cpu_id())
        return;
    begin_panic();
    cprintf("deadlock: one irq_unmask() too many");
    end_line_with_place(place_to_blame(frame_of_caller()));
    cprintf("    It would let interrupts in while this CPU holds the spinlock that it took");
    end_line_with_place(place_of_call(spin_taken_at(word)));
    end_panic(frame_of_caller());
}
