/* The "watchdog:" report: why the kernel stops, and where every CPU and waiting thread stands. */
#pragma once

#include <blame.h>
#include <watchdog.h>

enum stall {
    STALL_MASKED,
    STALL_LONG,
    STALL_SLEEP,
    STALL_CTRL_C,
    STALL_TIME_LIMIT,
};

/* Only says so, for STALL_MASKED or STALL_LONG. A place without a file is left out. */
void note_stall(enum stall stall, struct place place);
/* `trapped` is what this CPU was doing. If `culprit` is ANY_CPU, the report chooses a busy one. */
NORETURN void report_stall(enum stall stall, int culprit, const struct trapframe *trapped);

/* NULL at the prompt. */
const struct task *watchdog_task(void);
/* Whether the CPU was waiting for another one at its last look. */
bool watchdog_saw_wait(int cpu);
