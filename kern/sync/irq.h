/*
 * Masking interrupts without touching sstatus.
 *
 * Every allocation masks interrupts, and almost none is really interrupted. So irq_mask() only
 * counts, in the otherwise unused register gp, and leaves the hardware alone:
 *
 *     gp = 2 * (masks in force) - (1 if an interrupt has been put off)
 *
 * When an interrupt does arrive in masked code, the trap handler calls irq_put_off() and returns.
 * That leaves a software interrupt pending, but disabled. The last irq_unmask() then finds
 * gp == -1 and enables it, and its handler does the work that was put off.
 *
 * The timer stays enabled all the time. So the watchdog can look even at code that never unmasks.
 *
 * Masking also prevents preemption, so masked code stays on its CPU.
 */
#pragma once

#define IRQ_MASKED_ONCE 2
#define IRQ_IN_HANDLER  1 /* masked once, as if an interrupt had been put off */

#ifndef __ASSEMBLER__

#include <cpu.h>
#include <defs.h>
#include <riscv.h>

/* How many masks are in force. */
static inline long irq_mask_depth(void)
{
    long count;

    __asm__ volatile("mv %0, gp" : "=r"(count));
    return (count + 1) / 2;
}

/*
 * Where each CPU's outermost mask began, for the reports of mistakes. Keeping these notes costs
 * instructions, so the allocators' code keeps them only with -O0, or in the files of a lab.
 */
struct mask_note {
    uintptr_t since;             /* 0 if unknown */
    const struct spinlock *lock; /* if spin_lock() began the mask, and that lock is still held */
} __attribute__((aligned(64)));

extern struct mask_note mask_notes[];

/* Reports an irq_unmask() that would let interrupts in under the noted lock. */
void irq_unmask_under_lock(void);

#if defined(ALLOCATOR_CODE) && defined(__OPTIMIZE__) && !defined(EXACT_CODE)
#define IRQ_NOTES_MASKS false
#else
#define IRQ_NOTES_MASKS true
#endif

static ALWAYS_INLINE void irq_mask(void)
{
    __asm__ volatile("addi gp, gp, 2" : : : "memory");
    if (IRQ_NOTES_MASKS && irq_mask_depth() == 1)
        __asm__ volatile("auipc %0, 0" : "=r"(mask_notes[cpu_id()].since));
}

/* If gp is still negative after the put-off is undone, there was no mask: the trap reports that. */
static ALWAYS_INLINE void irq_unmask(void)
{
    if (IRQ_NOTES_MASKS && irq_mask_depth() == 1) {
        if (unlikely(mask_notes[cpu_id()].lock))
            irq_unmask_under_lock();
        mask_notes[cpu_id()].since = 0;
    }
    __asm__ volatile("   addi gp, gp, -2\n"
                     "   bgez gp, 1f\n"
                     "   addi gp, gp, 1\n"
                     "   csrsi sie, %0\n"
                     "   bgez gp, 1f\n"
                     "   ebreak\n"
                     "1:"
                     :
                     : "i"(SIE_SOFTWARE)
                     : "memory");
}

/* Also true in an interrupt handler, and for code that has cleared sstatus.SIE itself. */
static inline bool irq_masked(void)
{
    return irq_mask_depth() > 0 || !(read_csr(sstatus) & SSTATUS_SIE);
}

/* Stops all traps for interrupts, even the watchdog's. Returns the argument for irq_restore(). */
static inline unsigned long irq_disable(void)
{
    unsigned long status;

    __asm__ volatile("csrrci %0, sstatus, %1" : "=r"(status) : "i"(SSTATUS_SIE) : "memory");
    return status & SSTATUS_SIE;
}

static inline void irq_restore(unsigned long was_enabled)
{
    set_csr(sstatus, was_enabled);
}

/* For the trap handler. `gp` is the saved register of masked code that has been interrupted. */
static inline void irq_put_off(uintptr_t *gp)
{
    if (*gp % 2 == 0)
        *gp -= 1;
    clear_csr(sie, SIE_SOFTWARE);
    set_csr(sip, SIE_SOFTWARE);
}

/* Ends the caller's only mask, and sleeps in wfi unless an interrupt has arrived under that mask.
 */
static inline void irq_unmask_and_wait(void)
{
    unsigned long was_enabled = irq_disable();

    irq_unmask();
    wait_for_interrupt();
    irq_restore(was_enabled);
}

/* Lets interrupts reach this hart. They are put off until it ends the mask that it boots with. */
static inline void irq_start(void)
{
    write_csr(sie, SIE_SOFTWARE | SIE_TIMER);
    set_csr(sstatus, SSTATUS_SIE);
}

#endif
