/* Starting the other harts. */
#include <clock.h>
#include <machine.h>
#include <power.h>
#include <sbi.h>
#include <scheduler.h>
#include <smp.h>
#include <trap.h>

/* Generous, for a host that runs many QEMUs at once. */
#define START_TIME_LIMIT_NS (30 * NS_PER_SECOND)

/* Read by entry.S. */
struct {
    unsigned long hart;
    void *stack_top;
} smp_start_table[MAX_CPUS];

static bool online[MAX_CPUS] = {true};

NORETURN void smp_hart_main(void);

void smp_prepare(void)
{
    for (int cpu = 1; cpu < nr_cpus(); cpu++) {
        smp_start_table[cpu].hart = board.cpu[cpu].hart;
        smp_start_table[cpu].stack_top = sched_idle_stack(cpu);
    }
}

bool smp_is_online(int cpu)
{
    return __atomic_load_n(&online[cpu], __ATOMIC_ACQUIRE);
}

void smp_wake(int cpu)
{
    sbi_send_ipi(board.cpu[cpu].hart);
}

void smp_hart_main(void)
{
    trap_init();
    clock_start();
    irq_start();
    __atomic_store_n(&online[cpu_id()], true, __ATOMIC_RELEASE);
    sched_idle();
}

static void await_online(int cpu)
{
    uint64_t deadline = clock_ns() + START_TIME_LIMIT_NS;

    for (unsigned int rounds = 0; !smp_is_online(cpu); wait_a_moment(&rounds))
        if (clock_ns() > deadline)
            refuse_to_boot("hart %lu was started but never arrived", board.cpu[cpu].hart);
}

void smp_start_harts(void)
{
    for (int cpu = 1; cpu < nr_cpus(); cpu++) {
        long error = sbi_hart_start(board.cpu[cpu].hart, KERNEL_LOAD_ADDRESS);

        if (error)
            refuse_to_boot("the firmware cannot start hart %lu: SBI error %ld", board.cpu[cpu].hart,
                           error);
    }
    for_each_cpu(cpu)
        await_online(cpu);
}
