/*
 * CPUs, interrupts, locks and calls on other CPUs.
 *
 * Within smp_run_on_all() each CPU is a thread. At other times one thread plays them all in turn,
 * which is quick and repeats exactly.
 */
#include <host.h>
#include <os/os.h>

#define MASKS_PER_TICK 97

static struct cpu {
    int masks;
    unsigned int masks_since_tick;
    uint32_t doorbell; /* rung when there may be something for a waiting CPU to do */
    uint32_t called;
} __attribute__((aligned(64))) cpus[MAX_CPUS];

static _Thread_local int current;
static void (*timer_hook)(void);

/* What smp_run_on_all() runs; fn is NULL at other times. */
static struct {
    void (*fn)(void *);
    void *arg;
    uint32_t unfinished;
} job;

/* One call is under way at a time. */
static struct {
    mutex_t mutex;
    void (*fn)(void *);
    void *arg;
    uint32_t unfinished, still_running, world_stopped;
} call;

int cpu_id(void)
{
    return current;
}

int become_cpu(int cpu)
{
    int was = current;

    current = cpu;
    return was;
}

static uint32_t acquire(const uint32_t *word)
{
    announce_step(word, STEP_READ);
    return __atomic_load_n(word, __ATOMIC_ACQUIRE);
}

static void release(uint32_t *word, uint32_t value)
{
    announce_step(word, STEP_WRITE);
    __atomic_store_n(word, value, __ATOMIC_RELEASE);
}

/* The fence keeps a wake-up from being lost. ThreadSanitizer ignores it, so it hides no race. */
static void ring(int cpu)
{
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    WRITE_ONCE(cpus[cpu].doorbell, 1);
    if (!is_exploring())
        os_wake(&cpus[cpu].doorbell);
}

static void ring_others(void)
{
    if (!job.fn)
        return;
    for_each_cpu(cpu)
        if (cpu != cpu_id())
            ring(cpu);
}

static void await_doorbell(void)
{
    uint32_t *doorbell = &cpus[cpu_id()].doorbell;

    if (!job.fn)
        panic("deadlock: the only running CPU waits for another");
    announce_step(doorbell, STEP_WRITE_WHEN_SET);
    while (!__atomic_exchange_n(doorbell, 0, __ATOMIC_RELAXED))
        os_sleep_while(doorbell, 0);
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

static void count_down(uint32_t *count)
{
    announce_step(count, STEP_WRITE);
    if (__atomic_sub_fetch(count, 1, __ATOMIC_RELEASE) == 0)
        ring_others();
}

static void take_interrupts(void)
{
    struct cpu *cpu = &cpus[cpu_id()];

    if (cpu->masks)
        return;
    cpu->masks++;
    if (job.fn && acquire(&cpu->called)) {
        WRITE_ONCE(cpu->called, 0);
        call.fn(call.arg);
        count_down(&call.unfinished);
    }
    if (timer_hook && ++cpu->masks_since_tick % MASKS_PER_TICK == 0)
        timer_hook();
    cpu->masks--;
}

static void await_zero(const uint32_t *word)
{
    for (take_interrupts(); acquire(word); take_interrupts())
        await_doorbell();
}

void irq_mask(void)
{
    take_interrupts();
    cpus[cpu_id()].masks++;
}

void irq_unmask(void)
{
    if (cpus[cpu_id()].masks-- == 0)
        panic("irq_unmask without irq_mask");
}

bool irq_masked(void)
{
    return cpus[cpu_id()].masks;
}

/* The timer counts masks instead of time, so that a run does not depend on the host's speed. */
void clock_set_hook(void (*hook)(void), uint64_t period_ns)
{
    timer_hook = hook;
}

uint64_t clock_ns(void)
{
    return os_clock_ns();
}

void spin_lock(spinlock_t *lock)
{
    irq_mask();
    announce_step(&lock->held, STEP_WRITE_WHEN_CLEAR);
    while (__atomic_exchange_n(&lock->held, 1, __ATOMIC_ACQUIRE)) {
        if (!job.fn)
            panic("deadlock: the only running CPU waits for a spinlock");
        os_yield();
    }
}

void spin_unlock(spinlock_t *lock)
{
    assert(__atomic_load_n(&lock->held, __ATOMIC_RELAXED));
    release(&lock->held, 0);
    irq_unmask();
}

void mutex_lock(mutex_t *mutex)
{
    if (irq_masked())
        panic("this call may wait for other CPUs, so it cannot be made with interrupts masked");
    for (;; await_doorbell()) {
        take_interrupts();
        announce_step(&mutex->held, STEP_WRITE);
        if (!__atomic_exchange_n(&mutex->held, 1, __ATOMIC_ACQUIRE))
            return;
    }
}

void mutex_unlock(mutex_t *mutex)
{
    release(&mutex->held, 0);
    ring_others();
}

void smp_run_on(int cpu, void (*fn)(void *), void *arg)
{
    if (cpu < 0 || cpu >= nr_cpus())
        panic("smp_run_on: there is no CPU %d; this machine has %d", cpu, nr_cpus());
    if (job.fn && cpu != cpu_id())
        panic("the host has no smp_run_on within smp_run_on_all");

    int caller = become_cpu(cpu);

    fn(arg);
    become_cpu(caller);
}

void begin_all(void (*fn)(void *), void *arg)
{
    assert(!job.fn && !irq_masked());
    for_each_cpu(cpu)
        cpus[cpu].doorbell = 0;
    job.fn = fn;
    job.arg = arg;
    job.unfinished = nr_cpus();
}

void run_as_one_of_all(int cpu)
{
    become_cpu(cpu);
    job.fn(job.arg);
    if (irq_masked())
        panic("a job has ended with interrupts masked");
    count_down(&job.unfinished);
    await_zero(&job.unfinished);
}

void end_all(void)
{
    job.fn = NULL;
}

void smp_run_on_all(void (*fn)(void *), void *arg)
{
    begin_all(fn, arg);
    os_run_threads(nr_cpus(), run_as_one_of_all);
    end_all();
}

static void interrupt_others(uint64_t chosen, void (*fn)(void *), void *arg)
{
    call.fn = fn;
    call.arg = arg;
    WRITE_ONCE(call.unfinished, __builtin_popcountl(chosen));
    for_each_cpu(cpu) {
        if (chosen >> cpu & 1) {
            release(&cpus[cpu].called, 1);
            ring(cpu);
        }
    }
}

static void call_in_turn(uint64_t chosen, void (*fn)(void *), void *arg)
{
    for_each_cpu(cpu) {
        if (chosen >> cpu & 1) {
            cpus[cpu].masks++;
            smp_run_on(cpu, fn, arg);
            cpus[cpu].masks--;
        }
    }
}

void smp_call_if(bool (*wanted)(int cpu, void *arg), void (*fn)(void *), void *arg)
{
    uint64_t chosen = 0;

    mutex_lock(&call.mutex);
    irq_mask();
    for_each_cpu(cpu)
        chosen |= (uint64_t)(!wanted || wanted(cpu, arg)) << cpu;

    uint64_t threads = job.fn ? chosen & ~(1UL << cpu_id()) : 0;

    interrupt_others(threads, fn, arg);
    call_in_turn(chosen & ~threads, fn, arg);
    await_zero(&call.unfinished);
    irq_unmask();
    mutex_unlock(&call.mutex);
}

static void stand_still(void *unused)
{
    count_down(&call.still_running);
    await_zero(&call.world_stopped);
}

void smp_stop_world(void (*fn)(void *), void *arg)
{
    uint64_t all = UINT64_MAX >> (64 - nr_cpus()), others = job.fn ? all & ~(1UL << cpu_id()) : 0;

    mutex_lock(&call.mutex);
    irq_mask();
    WRITE_ONCE(call.world_stopped, 1);
    WRITE_ONCE(call.still_running, __builtin_popcountl(others));
    interrupt_others(others, stand_still, NULL);
    await_zero(&call.still_running);
    fn(arg);
    release(&call.world_stopped, 0);
    ring_others();
    await_zero(&call.unfinished);
    irq_unmask();
    mutex_unlock(&call.mutex);
}
