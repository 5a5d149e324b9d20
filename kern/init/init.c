/* The kernel's table of contents. */
#include <board.h>
#include <bootargs.h>
#include <check.h>
#include <clock.h>
#include <console.h>
#include <cpu_pages.h>
#include <irq.h>
#include <kmem_boot.h>
#include <kvm.h>
#include <monitor.h>
#include <physmem.h>
#include <power.h>
#include <proc.h>
#include <sbi.h>
#include <scheduler.h>
#include <smp.h>
#include <stdio.h>
#include <trap.h>
#include <watchdog.h>

NORETURN void kern_init(unsigned long hart, uintptr_t device_tree);

static void read_machine(unsigned long hart, uintptr_t device_tree)
{
    const char *error = board_read_boot_tree(device_tree, hart);

    /* Even a tree with an error has usually said how to report it. */
    console_init();
    if (error)
        refuse_to_boot("device tree: %s", error);
    sbi_require_extensions();
    smp_call_the_roll();
    board_print();
    smp_print_missing();
}

static void read_boot_arguments(void)
{
    if (!bootargs_parse(&bootargs, board.command_line))
        refuse_to_boot("boot argument %s", bootargs.error);
    seal_verdicts(bootargs.seal);
}

static void start_watchdog(struct task *boot)
{
    watchdog_start(bootargs.watchdog_ms, bootargs.watchdog_strict);
    clock_start();
    irq_start();
    task_begin(boot);
    boot->locks_before = 0; /* the boot must end its first mask too */
}

static void run_boot_checks(void)
{
    check_alloc_page();
    if (bootargs.with_objects)
        check_kmem();
}

void kern_init(unsigned long hart, uintptr_t device_tree)
{
    trap_init();
    read_machine(hart, device_tree);
    read_boot_arguments();

    physmem_init();      /* which memory is ours */
    kvm_init();          /* the kernel's page table */
    sched_init();        /* this code becomes the monitor's thread */
    smp_start_workers(); /* the threads behind smp_run_on() */
    proc_start_init();   /* the thread that collects orphans */

    struct task boot = {"boot", .is_short = true};

    start_watchdog(&boot);                   /* from here on, a stall is reported */
    physmem_start_buddy(bootargs.dma_limit); /* pages */
    irq_unmask();                            /* the mask that a hart boots with */
    smp_start_harts();

    if (bootargs.with_objects) {
        kmem_init(&bootargs.kmem, board.random_seed ^ clock_ns());
        proc_create_caches();
        kmem_note_unknown_debug_names();
    }

    if (bootargs.with_checks)
        run_boot_checks();
    cpu_pages_drain_all_cpus(); /* so that what comes next does not depend on time */
    task_end(&boot);
    monitor(bootargs.commands);
}
