/*
 * Long jobs on other CPUs. Each CPU has a worker thread that runs them.
 *
 * A job never waits behind another one, because that other job might be waiting for it. If the
 * worker is busy, the job gets a spare thread, which ends with the job.
 */
#include <held_locks.h>
#include <kstack.h>
#include <kvm.h>
#include <machine.h>
#include <thread.h>

/* It lives on its caller's stack, so giving one to a worker allocates nothing. */
struct job {
    void (*fn)(void *);
    void *arg;
    wait_queue_t *caller;
    struct thread *spare; /* at the top of its own stack; NULL if the worker has the job */
    bool done;
};

static struct worker {
    struct thread thread;
    struct job *job;
    wait_queue_t wakeup;
} OWN_CACHE_LINE workers[MAX_CPUS];

static spinlock_t lock; /* guards every worker's `job`, and every job's `done` */

/* Returns with the lock held. */
static void do_job(struct job *job)
{
    job->fn(job->arg);
    if (locks_held())
        report_end_with_lock("job of smp_run_on()", NULL, NULL);
    spin_lock(&lock);
    job->done = true;
    wake_all(job->caller);
}

static void worker_main(void *arg)
{
    struct worker *worker = arg;

    spin_lock(&lock);
    for (;;) {
        while (!worker->job)
            wait_for_work(&worker->wakeup, &lock);
        spin_unlock(&lock);
        do_job(worker->job);
        worker->job = NULL;
    }
}

static void spare_main(void *job)
{
    do_job(job);
    thread_exit(&lock);
}

static void start_on(int cpu, struct thread *thread, void *stack, void (*main)(void *), void *arg)
{
    char name[THREAD_NAME_SIZE];

    snprintf(name, sizeof(name), "worker/%d", cpu);
    thread_init(thread, name, stack, main, arg);
    thread->cpu = thread->pinned_to = cpu;
    thread_start(thread);
}

void smp_start_workers(void)
{
    for_each_cpu(cpu)
        start_on(cpu, &workers[cpu].thread, kvm_boot_stack(cpu_node(cpu), KSTACK_SIZE), worker_main,
                 &workers[cpu]);
}

static bool give_to_worker(struct worker *worker, struct job *job)
{
    spin_lock(&lock);

    bool is_free = !worker->job;

    if (is_free) {
        worker->job = job;
        wake_all(&worker->wakeup);
    }
    spin_unlock(&lock);
    return is_free;
}

static bool give_to_spare(int cpu, struct job *job)
{
    void *top;

    if (kstack_alloc_of(KSTACK_SIZE, NULL, &top))
        return false;
    job->spare = (struct thread *)top - 1;
    start_on(cpu, job->spare, ROUNDDOWN(job->spare, 16), spare_main, job);
    return true;
}

static void finish(struct job *job)
{
    spin_lock(&lock);
    while (!job->done)
        wait_on(job->caller, &lock);
    spin_unlock(&lock);
    if (job->spare) {
        thread_forget(job->spare);
        kstack_free(NULL, job->spare + 1);
    }
}

static void run_jobs(struct job *jobs, int first_cpu, int count, void (*fn)(void *), void *arg)
{
    wait_queue_t finished = {0};

    assert_may_sleep();
    for (int i = 0; i < count; i++) {
        int cpu = first_cpu + i;

        jobs[i] = (struct job){fn, arg, &finished};
        /* Both fail only while the worker is busy and memory has run out. */
        while (!give_to_worker(&workers[cpu], &jobs[i]) && !give_to_spare(cpu, &jobs[i]))
            thread_sleep(0);
    }
    for (int i = 0; i < count; i++)
        finish(&jobs[i]);
}

void smp_run_on(int cpu, void (*fn)(void *), void *arg)
{
    struct job job;

    if (cpu < 0 || cpu >= nr_cpus())
        panic("smp_run_on: there is no CPU %d; this machine has %d", cpu, nr_cpus());
    if (cpu == current_thread()->pinned_to)
        fn(arg);
    else
        run_jobs(&job, cpu, 1, fn, arg);
}

void smp_run_on_all(void (*fn)(void *), void *arg)
{
    struct job jobs[MAX_CPUS];

    run_jobs(jobs, 0, nr_cpus(), fn, arg);
}
