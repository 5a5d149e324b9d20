/*
 * Round robin on all CPUs, with one run queue and one lock. Each tick ends the running thread's
 * turn.
 *
 * The lock is held across a switch: the old thread takes it and the new one releases it. So no
 * other CPU can pick a thread up, or free it, while it is still on its stack.
 */
#include <account.h>
#include <fpu.h>
#include <kvm.h>
#include <machine.h>
#include <scheduler.h>

void switch_to(struct context *from, const struct context *to);

spinlock_t sched_lock;
static list_entry_t run_queue = LIST_INIT(run_queue);
static uint64_t resting_cpus; /* a bit for each idle CPU that has not been sent for */

static struct {
    struct thread *running;
    struct thread idle;
} OWN_CACHE_LINE cpus[MAX_CPUS];
struct thread monitor_thread;

struct thread *current_thread(void)
{
    irq_mask();
    struct thread *thread = cpus[cpu_id()].running;
    irq_unmask();
    return thread;
}

const struct thread *sched_running(int cpu)
{
    return cpus[cpu].running;
}

bool sched_is_idle(int cpu)
{
    return cpus[cpu].running == &cpus[cpu].idle;
}

bool sched_all_sleep(void)
{
    for_each_cpu(cpu)
        if (!sched_is_idle(cpu))
            return false;
    return list_empty(&run_queue);
}

static bool may_run_on(const struct thread *thread, int cpu)
{
    return thread->pinned_to == ANY_CPU || thread->pinned_to == cpu;
}

/* Its last CPU comes first, whose caches may still be warm. */
static void send_for_a_cpu(const struct thread *thread)
{
    uint64_t allowed = thread->pinned_to == ANY_CPU ? UINT64_MAX : 1UL << thread->pinned_to;
    uint64_t choices = resting_cpus & allowed;

    if (!choices)
        return;

    int cpu = choices >> thread->cpu & 1 ? thread->cpu : (int)fls(choices) - 1;

    resting_cpus &= ~(1UL << cpu);
    smp_wake(cpu);
}

void sched_enqueue(struct thread *thread, bool first)
{
    thread->state = THREAD_RUNNABLE;
    list_add(first ? &run_queue : run_queue.prev, &thread->link);
    send_for_a_cpu(thread);
}

static struct thread *first_for(int cpu)
{
    list_for_each(entry, &run_queue) {
        struct thread *thread = container_of(entry, struct thread, link);

        if (may_run_on(thread, cpu))
            return thread;
    }
    return NULL;
}

/*
 * A process has one thread, and a CPU forgets all translations and instructions when it takes a
 * thread up. So a change to a process's page table needs no shootdown.
 */
void load_address_space(uintptr_t satp)
{
    write_csr(satp, satp);
    flush_tlb();
    flush_instructions();
}

static void hand_over(struct thread *from, struct thread *to)
{
    cpus[cpu_id()].running = to;
    from->account = account_switch(to->account);
    if (from->fpu)
        fpu_save(from->fpu);
    if (to->fpu)
        fpu_load(to->fpu);
    if (to->satp != from->satp || to->stack_is_new)
        load_address_space(to->satp);
    switch_to(&from->context, &to->context);
}

/* A thread that is still RUNNING gives way if another waits, or if it is on the wrong CPU. */
void sched_switch(void)
{
    int cpu = cpu_id();
    struct thread *from = cpus[cpu].running, *idle = &cpus[cpu].idle, *to = first_for(cpu);
    bool goes_on = from != idle && from->state == THREAD_RUNNING;

    if (!to && goes_on && may_run_on(from, cpu))
        return;
    if (to) {
        list_del(&to->link);
        resting_cpus &= ~(1UL << cpu);
    } else {
        to = idle;
        resting_cpus |= 1UL << cpu;
    }
    if (goes_on)
        sched_enqueue(from, false);
    to->state = THREAD_RUNNING;
    to->cpu = cpu;
    if (to != from)
        hand_over(from, to);
}

static NOINLINE void preempt(void)
{
    spin_lock(&sched_lock);
    if (cpu_id() == 0)
        wake_overdue();
    /* The next thread expects one mask, the lock's, so the handler's own is lifted meanwhile. */
    irq_unmask();
    sched_switch();
    irq_mask();
    spin_unlock(&sched_lock);
}

static bool seems_empty(const list_entry_t *list)
{
    return READ_ONCE(list->next) == list;
}

/* Most ticks find nothing to do, and take no lock. What one of them misses, the next one sees. */
void sched_tick(void)
{
    if (!seems_empty(&run_queue) || (cpu_id() == 0 && !seems_empty(&sched_timers)))
        preempt();
}

void sched_idle(void)
{
    for (;;) {
        /* Masked from the look at the queue on, an IPI stays pending and ends the wfi. */
        spin_lock(&sched_lock);
        sched_switch();
        irq_mask();
        spin_unlock(&sched_lock);
        irq_unmask_and_wait();
    }
}

static void idle_main(void *unused)
{
    sched_idle();
}

void *sched_idle_stack(int cpu)
{
    return (void *)cpus[cpu].idle.context.sp;
}

void sched_init(void)
{
    for_each_cpu(cpu) {
        void *stack = kvm_boot_stack(cpu_node(cpu), KSTACK_SMALL_SIZE);

        thread_init(&cpus[cpu].idle, "idle", stack, idle_main, NULL);
        cpus[cpu].running = &cpus[cpu].idle;
    }
    cpus[0].running = &monitor_thread;
    thread_adopt(&monitor_thread, "monitor");
}
