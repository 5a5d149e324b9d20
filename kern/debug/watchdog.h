/*
 * The watchdog shows where a kernel that seems to have stalled stands. All layers tell it what they
 * are doing, so this header lies low. The code is in kern/schedule/watchdog.c.
 */
#pragma once

#include <defs.h>

#define WATCHDOG_DEFAULT_MS 3000

struct trapframe;

/* What the monitor's thread is doing: the boot, a command, or a check within one of them. */
struct task {
    const char *what, *name; /* such as "command" and "slabinfo"; the name may be NULL */
    bool is_short;           /* the kernel's own, and known to need only a moment */

    /* The watchdog's. */
    struct task *outer;
    long locks_before;
    bool listens; /* for Ctrl-C */
};

void task_begin(struct task *task);
/* Reports a lock or a mask that the task has left behind. */
void task_end(struct task *task);

/* With a limit of 0 it finds no stalls, but still answers Ctrl-C and the end of TIMEOUT. */
void watchdog_start(unsigned int limit_ms, bool strict);

/* For every interrupt, even one that is put off. */
void watchdog_look(const struct trapframe *frame);

/* "This CPU is making progress." Printing says so, and so does running a user program. */
void watchdog_touch(void);
/* "This CPU waits for another one, or for the terminal": it is not the one to blame. */
void watchdog_note_waiting(void);
/* "The running task handles Ctrl-C itself." */
void watchdog_note_listening(void);
