/* Long jobs on other CPUs. A CPU runs them whenever it would otherwise sleep. */
#include <machine.h>
#include <smp.h>

struct job {
    void (*fn)(void *);
    void *arg;
    int caller;
    bool done;
};

static struct job *mailbox[MAX_CPUS];

static bool run_waiting_job(void)
{
    struct job *job = __atomic_exchange_n(&mailbox[cpu_id()], NULL, __ATOMIC_ACQUIRE);

    if (!job)
        return false;

    int caller = job->caller;

    job->fn(job->arg);
    __atomic_store_n(&job->done, true, __ATOMIC_RELEASE);
    smp_wake(caller);
    return true;
}

static void serve_until(const bool *done)
{
    while (!__atomic_load_n(done, __ATOMIC_ACQUIRE)) {
        if (run_waiting_job())
            continue;
        /* Masked, an IPI that follows the test stays pending and ends the wfi. */
        irq_mask();
        if (!READ_ONCE(*done) && !READ_ONCE(mailbox[cpu_id()]))
            wait_for_interrupt();
        irq_unmask();
    }
}

void smp_serve_jobs(void)
{
    const bool never = false;

    for (;;)
        serve_until(&never);
}

static void post(int cpu, struct job *job, void (*fn)(void *), void *arg)
{
    struct job *none = NULL;

    *job = (struct job){.fn = fn, .arg = arg, .caller = cpu_id()};
    for (unsigned int rounds = 0; !__atomic_compare_exchange_n(&mailbox[cpu], &none, job, false,
                                                               __ATOMIC_RELEASE, __ATOMIC_RELAXED);
         none = NULL)
        wait_a_moment(&rounds);
    smp_wake(cpu);
}

void smp_run_on(int cpu, void (*fn)(void *), void *arg)
{
    struct job job;

    if (cpu < 0 || cpu >= nr_cpus())
        panic("smp_run_on: there is no CPU %d; this machine has %d", cpu, nr_cpus());
    if (cpu == cpu_id()) {
        fn(arg);
        return;
    }
    post(cpu, &job, fn, arg);
    serve_until(&job.done);
}

void smp_run_on_all(void (*fn)(void *), void *arg)
{
    struct job jobs[MAX_CPUS];

    for_each_cpu(cpu)
        post(cpu, &jobs[cpu], fn, arg);
    for_each_cpu(cpu)
        serve_until(&jobs[cpu].done);
}
