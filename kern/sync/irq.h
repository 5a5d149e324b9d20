/*
 * Masking interrupts without touching sstatus.
 *
 * Every allocation masks interrupts, and almost none is really interrupted. So irq_mask() only
 * counts, in the otherwise unused register gp, and leaves the hardware alone:
 *
 *     gp = 2 * (masks in force) - (1 if an interrupt has been put off)
 *
 * When an interrupt does arrive with gp > 0, the trap handler calls irq_put_off() and returns at
 * once, with sstatus.SIE cleared. The interrupt stays pending. The last irq_unmask() then finds
 * gp == -1 and sets SIE again, and the hardware delivers the interrupt a second time.
 *
 * Masking also holds off preemption, so masked code stays on its CPU.
 */
#pragma once

#define IRQ_MASKED_ONCE 2
#define IRQ_IN_HANDLER  1 /* masked once, and sstatus.SIE is clear, as if one had been put off */

#ifndef __ASSEMBLER__

#include <defs.h>
#include <riscv.h>

static ALWAYS_INLINE void irq_mask(void)
{
    __asm__ volatile("addi gp, gp, 2" : : : "memory");
}

static ALWAYS_INLINE void irq_unmask(void)
{
    __asm__ volatile("   addi gp, gp, -2\n"
                     "   bgez gp, 1f\n"
                     "   li gp, 0\n"
                     "   csrsi sstatus, %0\n"
                     "1:"
                     :
                     : "i"(SSTATUS_SIE)
                     : "memory");
}

/* How many masks are in force. */
static inline long irq_mask_depth(void)
{
    long count;

    __asm__ volatile("mv %0, gp" : "=r"(count));
    return (count + 1) / 2;
}

/* Also true in an interrupt handler, and for code that has cleared sstatus.SIE itself. */
static inline bool irq_masked(void)
{
    return irq_mask_depth() > 0 || !(read_csr(sstatus) & SSTATUS_SIE);
}

/* Changes the saved gp and sstatus of masked code that has been interrupted. */
static inline void irq_put_off(uintptr_t *gp, uintptr_t *sstatus)
{
    *gp -= 1;
    *sstatus &= ~(uintptr_t)SSTATUS_SPIE;
}

/* Ends the mask that a hart boots with. */
static inline void irq_start(void)
{
    write_csr(sie, SIE_SOFTWARE | SIE_TIMER);
    irq_unmask();
    set_csr(sstatus, SSTATUS_SIE);
}

#endif
