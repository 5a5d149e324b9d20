/* The scheduler as the boot code, the trap handler and the rest of this folder see it. */
#pragma once

#include <thread.h>
#include <unwind.h>

/* Makes the boot code the monitor's thread, and gives each CPU an idle thread. */
void sched_init(void);
/* The top of the stack that a CPU other than 0 boots on, and how its boot ends. */
void *sched_idle_stack(int cpu);
NORETURN void sched_idle(void);

/* The last step of the timer interrupt, at each tick. It may return much later, on another CPU. */
void sched_tick(void);

/* The rest is for this folder. Any other lock is taken before this one. */
extern spinlock_t sched_lock;
extern list_entry_t sched_timers;  /* the sleepers that have a deadline; CPU 0 wakes them */
extern list_entry_t sched_threads; /* all but the idle ones */
extern struct thread monitor_thread;

/* For this CPU, or for one that has halted. */
const struct thread *sched_running(int cpu);
bool sched_is_idle(int cpu);
/* Where a thread that is not running will go on. */
struct frame frame_of_thread(const struct thread *thread);

/* These need sched_lock. Whoever calls sched_switch() has set its state and holds no other. */
void sched_enqueue(struct thread *thread, bool first);
void sched_switch(void);
void wake_overdue(void);
bool sched_all_sleep(void);

/* Makes the calling code a thread. */
void thread_adopt(struct thread *thread, const char *name);
void load_address_space(uintptr_t satp);
