#include <machine.h>
#include <riscv.h>
#include <sbi.h>

#define POSTPONE_NS (20 * TICK_NS)

/* Times are in units of the `time` register. */
static struct timer {
    uint64_t ticks, next_tick;
    uint64_t next_look; /* what clock_acknowledge() or clock_postpone() has set the timer to */
    bool has_fired;     /* and clock_interrupt() has not yet dealt with it */
} __attribute__((aligned(64))) timers[MAX_CPUS];

static void (*timer_hook)(void);
static uint64_t timer_period_ns = TICK_NS;

uint64_t clock_ns(void)
{
    uint64_t time = read_csr(time), rate = board.timebase;

    /* In two parts, because time * NS_PER_SECOND overflows within the hour. */
    return time / rate * NS_PER_SECOND + time % rate * NS_PER_SECOND / rate;
}

static uint64_t time_after(uint64_t ns)
{
    return read_csr(time) + ns / NS_PER_US * board.timebase / (NS_PER_SECOND / NS_PER_US) + 1;
}

static void set_next_look(uint64_t ns)
{
    timers[cpu_id()].next_look = time_after(ns);
    sbi_set_timer(timers[cpu_id()].next_look);
}

void clock_start(void)
{
    set_next_look(TICK_NS);
    timers[cpu_id()].next_tick = timers[cpu_id()].next_look;
}

void clock_acknowledge(void)
{
    WRITE_ONCE(timers[cpu_id()].has_fired, true);
    set_next_look(TICK_NS);
}

bool clock_interrupt(void)
{
    struct timer *timer = &timers[cpu_id()];
    void (*hook)(void) = __atomic_load_n(&timer_hook, __ATOMIC_ACQUIRE);

    if (!READ_ONCE(timer->has_fired))
        return false;
    if (hook)
        hook();
    WRITE_ONCE(timer->has_fired, false);

    bool is_tick = read_csr(time) >= timer->next_tick;

    timer->ticks += is_tick;
    if (is_tick)
        timer->next_tick = READ_ONCE(timer->next_look);
    if (hook || !is_tick) {
        uint64_t soon = time_after(READ_ONCE(timer_period_ns));

        sbi_set_timer(MIN(timer->next_tick, soon));
    }
    return is_tick;
}

unsigned long clock_ticks(void)
{
    return timers[cpu_id()].ticks;
}

void clock_postpone(void)
{
    if (timers[cpu_id()].next_look < time_after(POSTPONE_NS / 2))
        set_next_look(POSTPONE_NS);
}

static void do_nothing(void *unused)
{
}

void clock_set_hook(void (*hook)(void), uint64_t period_ns)
{
    WRITE_ONCE(timer_period_ns, hook ? period_ns : TICK_NS);
    /* Release: the hook sees what was prepared for it. */
    __atomic_store_n(&timer_hook, hook, __ATOMIC_RELEASE);
    /* Handlers do not nest, so a CPU that has taken this call has left the old hook. */
    smp_call_if(NULL, do_nothing, NULL);
}

bool clock_has_hook(void)
{
    return READ_ONCE(timer_hook);
}

void clock_nap(uint64_t ns)
{
    unsigned long was_enabled = irq_disable(), sources = read_csr(sie);

    /* A waiting IPI would end every wfi at once. */
    write_csr(sie, SIE_TIMER);
    sbi_set_timer(time_after(ns));
    wait_for_interrupt();
    /* The timer stays pending, and its handler will set it for the next tick again. */
    write_csr(sie, sources);
    irq_restore(was_enabled);
}
