#include <console.h>
#include <deadlock.h>
#include <machine.h>
#include <panic.h>
#include <power.h>
#include <scheduler.h>
#include <stall_report.h>

#define MAX_THREADS_SHOWN 8
#define TASK_NAME_SIZE    96

static const struct {
    const char *before_task, *after_task, *advice;
} texts[] = {
    [STALL_MASKED] = {"interrupts stay masked in ", "",
                      "Does a loop never end, while it holds a spinlock or an irq_mask()?"},
    [STALL_LONG] = {"", " does not end", "It should need only a moment. Does a loop never end?"},
    [STALL_SLEEP] = {"", " sleeps for ever",
                     "Every CPU is idle, so nobody is left to end this wait."},
    [STALL_CTRL_C] = {"Ctrl-C during ", "",
                      "This work cannot be cancelled halfway, so the kernel stops."},
    [STALL_TIME_LIMIT] = {"the time limit has ended ", "",
                          "The work was either stuck, or needs a larger TIMEOUT."},
};

static bool is_idle(int cpu)
{
    return halted_cpu(cpu) && !halted_cpu(cpu)->masked && sched_is_idle(cpu);
}

/* A CPU that only waits for another is chosen last. */
static int choose_busy_cpu(void)
{
    int chosen = ANY_CPU;

    for (int cpu = nr_cpus() - 1; cpu >= 0; cpu--)
        if (smp_is_online(cpu) && !is_idle(cpu) && (chosen == ANY_CPU || !watchdog_saw_wait(cpu)))
            chosen = cpu;
    return chosen;
}

static const char *name_task(char name[TASK_NAME_SIZE], enum stall stall)
{
    const struct task *task = watchdog_task();

    if (!task)
        return stall == STALL_TIME_LIMIT ? "the wait for a command" : "the background";
    snprintf(name, TASK_NAME_SIZE, task->name ? "the %s '%s'" : "the %s", task->what, task->name);
    return name;
}

void note_stall(enum stall stall, struct place place)
{
    char name[TASK_NAME_SIZE];

    console_end_line();
    cprintf(stall == STALL_MASKED ? "note: interrupts stay masked in %s, which may be stuck"
                                  : "note: %s takes long, and may be in an endless loop",
            name_task(name, stall));
    if (place.file)
        end_line_with_place(place);
    else
        cprintf("\n");
    cprintf("    The kernel goes on. To stop it and see where every CPU is, press Ctrl-C.\n");
}

static void print_cpu(int cpu)
{
    const struct halted *halted = halted_cpu(cpu);

    cprintf("CPU %d ", cpu);
    if (!halted) {
        cprintf("does not answer in the thread '%s': has it cleared sstatus.SIE?\n",
                sched_running(cpu)->name);
        return;
    }
    if (is_idle(cpu)) {
        cprintf("is idle, in sched_idle\n");
        return;
    }
    cprintf("runs the thread '%s'%s", sched_running(cpu)->name,
            halted->masked ? " with interrupts masked" : "");
    end_line_with_place(place_to_blame(halted->frame));
    print_backtrace_from(halted->frame);
}

static void print_thread(const struct thread *thread)
{
    cprintf("the thread '%s' %s", thread->name,
            thread->state == THREAD_SLEEPING ? "sleeps" : "waits for a CPU");
    end_line_with_place(place_to_blame(frame_of_thread(thread)));
    print_backtrace_from(frame_of_thread(thread));
}

/* Workers without a job, and the thread that collects orphans, always sleep. */
static bool is_worth_showing(const struct thread *thread)
{
    if (thread->state == THREAD_RUNNING || thread->state == THREAD_EXITED)
        return false;
    return thread->state == THREAD_RUNNABLE || !thread->waits_for_work;
}

static void print_threads(bool with_monitor)
{
    int count = 0;

    list_for_each(entry, &sched_threads) {
        const struct thread *thread = container_of(entry, struct thread, all_link);

        if (thread == &monitor_thread && !with_monitor)
            continue;
        if (is_worth_showing(thread) && count++ < MAX_THREADS_SHOWN)
            print_thread(thread);
    }
    if (count > MAX_THREADS_SHOWN)
        cprintf("%d more threads are not shown\n", count - MAX_THREADS_SHOWN);
}

void report_stall(enum stall stall, int culprit, const struct trapframe *trapped)
{
    char name[TASK_NAME_SIZE];

    /* This comes first, because another CPU may have seen the same stall a moment earlier. */
    note_halt_in_trap(trapped);
    begin_panic();
    await_halted_cpus();
    if (culprit == ANY_CPU && stall != STALL_SLEEP)
        culprit = choose_busy_cpu();
    cprintf("watchdog: %s%s%s", texts[stall].before_task, name_task(name, stall),
            texts[stall].after_task);
    if (culprit == ANY_CPU)
        end_line_with_place(place_to_blame(frame_of_thread(&monitor_thread)));
    else if (halted_cpu(culprit))
        end_line_with_place(place_to_blame(halted_cpu(culprit)->frame));
    else
        cprintf(" on CPU %d\n", culprit);
    cprintf("    %s\n", texts[stall].advice);

    if (culprit == ANY_CPU)
        print_thread(&monitor_thread);
    else
        print_cpu(culprit);
    for_each_cpu(cpu)
        if (cpu != culprit && smp_is_online(cpu))
            print_cpu(cpu);
    print_threads(culprit != ANY_CPU);
    power_off(1);
}
