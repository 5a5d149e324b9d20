#include <account.h>
#include <deadlock.h>
#include <explain_fault.h>
#include <fpu.h>
#include <held_locks.h>
#include <kvm.h>
#include <machine.h>
#include <panic.h>
#include <scheduler.h>
#include <trap.h>
#include <watchdog.h>

extern char trap_entry[];
void cpu_pages_tick(unsigned long number);
void probe_read(const void *address);
void probe_write(const void *address);

/* Set while a CPU makes an access that may fault; cleared by the fault. */
static bool probing[MAX_CPUS];
static bool (*catcher)(struct trapframe *frame);

void trap_init(void)
{
    write_csr(stvec, trap_entry);
    clear_csr(sstatus, SSTATUS_SUM);
    fpu_init();
}

const char *trap_cause_name(uintptr_t cause)
{
    static const char *const names[] = {
        [0] = "misaligned instruction",
        [1] = "instruction access fault",
        [2] = "illegal instruction",
        [3] = "breakpoint",
        [4] = "misaligned load",
        [5] = "load access fault",
        [6] = "misaligned store",
        [7] = "store access fault",
        [8] = "system call",
        [12] = "instruction page fault",
        [13] = "load page fault",
        [15] = "store page fault",
    };

    return cause < ARRAY_SIZE(names) && names[cause] ? names[cause] : "unexpected trap";
}

/*
 * One handler serves the timer and IPIs, because after a put-off either may be due. It does not
 * work for the thread that it has interrupted, so it charges nobody.
 */
static void handle_interrupt(void)
{
    struct kmem_account *interrupted = account_switch(NULL);

    /* The request is cleared first, so that an IPI sent from now on is not lost. */
    clear_csr(sie, SIE_SOFTWARE);
    clear_csr(sip, SIE_SOFTWARE);
    __asm__ volatile("fence" : : : "memory");

    /* A handler is masked code like any other: the timer reaches it, and is put off. */
    set_csr(sstatus, SSTATUS_SIE);
    smp_call_interrupt();

    bool is_tick = clock_interrupt();

    if (irq_mask_depth() > 1)
        report_end_with_lock("interrupt handler", NULL, NULL);
    if (irq_mask_depth() < 1)
        panic("an interrupt handler has called irq_unmask() once too often");
    if (is_tick) {
        /*
         * This flush is only for speed. QEMU enlarges its TLB when it finds it full at a flush. If
         * we never flushed, code that touches many pages would keep missing in a small TLB.
         */
        flush_tlb();
        cpu_pages_tick(clock_ticks());
        sched_tick();
    }
    irq_disable();
    set_csr(sie, SIE_SOFTWARE);
    account_switch(interrupted);
}

/* A hart may remember that a page was unmapped, after another hart has mapped a stack there. */
static bool missed_a_new_stack(const struct trapframe *frame)
{
    return (frame->cause == CAUSE_LOAD_PAGE_FAULT || frame->cause == CAUSE_STORE_PAGE_FAULT) &&
           frame->tval >= KSTACK_SLOTS && frame->tval < KSTACK_AREA_END &&
           kvm_is_mapped(frame->tval);
}

void trap_catch_exceptions(bool (*handler)(struct trapframe *frame))
{
    catcher = handler;
}

static void handle_exception(struct trapframe *frame)
{
    if (frame->cause == CAUSE_BREAKPOINT && (long)frame->x[REG_GP] < 0)
        report_unmask_without_mask(frame_of_trap(frame));
    if (catcher && catcher(frame))
        return;
    if (missed_a_new_stack(frame)) {
        flush_tlb();
        return;
    }
    if (probing[cpu_id()]) {
        probing[cpu_id()] = false;
        frame->epc = frame->x[REG_RA];
        return;
    }
    panic_of_fault(frame);
}

void trap(struct trapframe *frame)
{
    if (!(frame->cause & CAUSE_IS_INTERRUPT)) {
        handle_exception(frame);
        return;
    }
    halt_in_trap_if_panicking(frame);
    if (frame->cause == (CAUSE_IS_INTERRUPT | IRQ_TIMER))
        clock_acknowledge();
    else if (frame->cause != (CAUSE_IS_INTERRUPT | IRQ_SOFTWARE))
        panic("unexpected interrupt %lu", frame->cause & ~CAUSE_IS_INTERRUPT);
    watchdog_look(frame);
    if (trap_was_masked(frame))
        irq_put_off(&frame->x[REG_GP]);
    else
        handle_interrupt();
}

static bool survives(void (*access)(const void *), const void *address)
{
    irq_mask();
    probing[cpu_id()] = true;
    access(address);

    bool survived = probing[cpu_id()];

    probing[cpu_id()] = false;
    irq_unmask();
    return survived;
}

bool can_read(const void *address)
{
    return survives(probe_read, address);
}

bool can_write(void *address)
{
    return survives(probe_write, (void *)ROUNDDOWN((uintptr_t)address, sizeof(uint32_t)));
}

bool can_execute(const void *address)
{
    return survives((void (*)(const void *))address, NULL);
}
