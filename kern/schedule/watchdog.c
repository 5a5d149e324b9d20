/*
 * Each CPU looks at itself once a tick, from its timer interrupt, even while it has interrupts
 * masked. Time is counted in these looks and not on the clock, so that a machine which gdb holds up
 * does not seem to have stalled.
 *
 * No program can tell every endless loop from a long one. So work that shows no progress only gets
 * a note with its line, and the user decides, by Ctrl-C or by TIMEOUT. The watchdog itself stops
 * the kernel in two cases:
 *
 *   - It is sure: every thread sleeps, and nothing is left that could wake one.
 *   - The grader has set a time limit with `watchdog_strict`, and that limit is over.
 */
#include <console.h>
#include <deadlock.h>
#include <held_locks.h>
#include <kasan.h>
#include <machine.h>
#include <scheduler.h>
#include <stall_report.h>
#include <trap.h>

#define LOOK_EVERY_NS (TICK_NS * 9 / 10) /* a little less than a tick, so that each tick counts */

/* A CPU that works knows the best line for a note. One that waits gives it this long to speak. */
#define COURTESY_LOOKS 200

/* How long a Ctrl-C waits for the command to take it. One that has listened before gets longer. */
#define CTRL_C_LOOKS          100
#define LISTENED_CTRL_C_LOOKS 300

/* Only its CPU writes a record. */
struct record {
    bool touched, waited;   /* since the last look */
    bool saw_stopped_world; /* while `masked` has been counting */
    bool waiting;           /* at the last look */
    uint64_t looked_at_ns;
    unsigned long progress, task_changes; /* as they were at the last look */

    /* Looks since ... */
    unsigned int quiet;  /* any CPU's progress */
    unsigned int masked; /* this CPU's progress, or its last unmask; waits do not count */
    unsigned int busy;   /* a task began or ended; waits and idling do not count */
} __attribute__((aligned(64)));

static struct record records[MAX_CPUS];
static unsigned int limit;           /* in looks; 0 if the watchdog is off */
static uint64_t stopped_world_limit; /* for smp_stop_world(), which may read all memory */
static bool is_strict;
static struct task *task;
static unsigned long progress, task_changes;
static unsigned int noted; /* whether this task has had its note */

static uint64_t memory_size(void)
{
    uint64_t bytes = 0;

    for (int i = 0; i < board.nr_memory; i++)
        bytes += board.memory[i].end - board.memory[i].start;
    return bytes;
}

/* Honest work takes longer with more memory, with more harts and with KASAN. */
static unsigned int slowness(void)
{
    return (1 + memory_size() / (2 * GiB)) * (1 + nr_cpus() / 16) * (KASAN ? 4 : 1);
}

void watchdog_start(unsigned int limit_ms, bool strict)
{
    limit = ROUNDUP(limit_ms * NS_PER_MS, TICK_NS) / TICK_NS * slowness();
    stopped_world_limit = limit * MAX(1, memory_size() / (32 * MiB));
    is_strict = strict;
}

static void switch_task(struct task *next)
{
    if (current_thread() != &monitor_thread)
        return;
    watchdog_touch();
    __atomic_fetch_add(&progress, 1, __ATOMIC_RELAXED);
    WRITE_ONCE(task_changes, task_changes + 1);
    WRITE_ONCE(noted, false);
    __atomic_store_n(&task, next, __ATOMIC_RELEASE);
}

void task_begin(struct task *begun)
{
    begun->outer = READ_ONCE(task);
    begun->locks_before = locks_held();
    switch_task(begun);
}

void task_end(struct task *ended)
{
    if (locks_held() > ended->locks_before)
        report_end_with_lock(ended->what, ended->name, NULL);
    switch_task(ended->outer);
}

/* The other CPUs learn of it at this CPU's next look, so that a touch moves no cache line. */
void watchdog_touch(void)
{
    WRITE_ONCE(records[cpu_id()].touched, true);
}

void watchdog_note_waiting(void)
{
    WRITE_ONCE(records[cpu_id()].waited, true);
}

void watchdog_note_listening(void)
{
    struct task *running = READ_ONCE(task);

    if (running)
        WRITE_ONCE(running->listens, true);
}

/* Whether `now` differs from the copy, which it then replaces. */
static bool has_changed(unsigned long *copy, unsigned long now)
{
    bool changed = *copy != now;

    *copy = now;
    return changed;
}

static void count_look(struct record *own, bool is_masked)
{
    bool is_idle = !is_masked && sched_is_idle(cpu_id());

    own->waiting = own->waited;
    own->quiet++;
    own->saw_stopped_world = smp_world_is_stopped() || (own->saw_stopped_world && own->masked);
    own->masked += is_masked && !own->waiting;
    own->busy += !is_idle && !own->waiting;
    if (own->touched) {
        own->masked = 0;
        __atomic_fetch_add(&progress, 1, __ATOMIC_RELAXED);
    }
    own->touched = own->waited = false;
    if (has_changed(&own->progress, READ_ONCE(progress)))
        own->quiet = 0;
    if (has_changed(&own->task_changes, READ_ONCE(task_changes)))
        own->busy = 0;
}

/* ---- Notes and verdicts. ---- */

/* A task gets one note. The interrupted code may hold the console's lock; then a later look tries.
 */
static bool may_note(void)
{
    return !READ_ONCE(noted) && console_is_free() &&
           !__atomic_exchange_n(&noted, true, __ATOMIC_RELAXED);
}

static void judge_mask(const struct record *own, const struct trapframe *frame)
{
    if (own->masked < (own->saw_stopped_world ? stopped_world_limit : limit))
        return;
    if (is_strict)
        report_stall(STALL_MASKED, cpu_id(), frame);
    if (may_note())
        note_stall(STALL_MASKED, place_to_blame(frame_of_trap(frame)));
}

/* For an idle CPU. The scheduler's lock keeps the monitor's thread from moving meanwhile. */
static void judge_sleepers(const struct record *own, const struct trapframe *frame)
{
    if (!spin_try(&sched_lock))
        return;
    irq_mask(); /* for spin_unlock() to end */

    bool all_sleep = sched_all_sleep(), runs = monitor_thread.state == THREAD_RUNNING;

    if (all_sleep && list_empty(&sched_timers) && !clock_has_hook())
        report_stall(STALL_SLEEP, ANY_CPU, frame);

    bool notes = (all_sleep || own->quiet >= limit + 2 * COURTESY_LOOKS) && !READ_ONCE(noted);
    struct place place =
        notes && !runs ? place_to_blame(frame_of_thread(&monitor_thread)) : (struct place){0};

    spin_unlock(&sched_lock);
    if (notes && may_note())
        note_stall(STALL_LONG, place);
}

/* Code that is masked only for a moment is skipped: a handler's lines would not help the user. */
static void judge_silence(const struct record *own, const struct trapframe *frame)
{
    bool is_masked = frame->x[REG_GP];

    if (!is_masked && sched_is_idle(cpu_id()))
        judge_sleepers(own, frame);
    else if ((own->waiting ? own->quiet >= limit + COURTESY_LOOKS : !is_masked) && may_note())
        note_stall(STALL_LONG, place_to_blame(frame_of_trap(frame)));
}

static void judge(const struct record *own, const struct trapframe *frame)
{
    const struct task *running = __atomic_load_n(&task, __ATOMIC_ACQUIRE);

    judge_mask(own, frame);
    if (!running || own->progress != READ_ONCE(progress))
        return;
    /* This comes a little later than the verdict on a mask, which says more. */
    if (is_strict && running->is_short && own->busy >= limit + limit / 4)
        report_stall(STALL_LONG, cpu_id(), frame);
    /* A command that listens for Ctrl-C waits on purpose. */
    if (own->quiet >= limit && !READ_ONCE(running->listens))
        judge_silence(own, frame);
}

/* ---- Requests from outside. ---- */

/* One CPU at a time, and once a tick. */
static void read_console(const struct trapframe *frame, uint64_t now)
{
    static spinlock_t lock;
    static uint64_t read_at_ns;
    static unsigned long for_task;
    static unsigned int ctrl_c_looks;

    if (now < READ_ONCE(read_at_ns) + LOOK_EVERY_NS || !spin_try(&lock))
        return;
    irq_mask(); /* for spin_unlock() to end */
    WRITE_ONCE(read_at_ns, now);

    struct task *running = READ_ONCE(task);

    if (console_ctrl_c_waits() && running && for_task == READ_ONCE(task_changes))
        ctrl_c_looks++;
    else
        ctrl_c_looks = 0;
    for_task = READ_ONCE(task_changes);
    if (console_saw_break())
        report_stall(STALL_TIME_LIMIT, ANY_CPU, frame);
    if (running && ctrl_c_looks >= (running->listens ? LISTENED_CTRL_C_LOOKS : CTRL_C_LOOKS))
        report_stall(STALL_CTRL_C, ANY_CPU, frame);
    spin_unlock(&lock);
}

void watchdog_look(const struct trapframe *frame)
{
    struct record *own = &records[cpu_id()];
    uint64_t now = clock_ns();

    if (!frame->x[REG_GP])
        own->masked = 0;
    if (now >= own->looked_at_ns + LOOK_EVERY_NS) {
        own->looked_at_ns = now;
        read_console(frame, now);
        count_look(own, frame->x[REG_GP]);
    }
    /* Not only at a look: a loop that is nearly always masked gets its note when it unmasks. */
    if (limit)
        judge(own, frame);
}

const struct task *watchdog_task(void)
{
    return READ_ONCE(task);
}

bool watchdog_saw_wait(int cpu)
{
    return records[cpu].waiting;
}
