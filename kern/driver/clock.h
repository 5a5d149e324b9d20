/* Time, and the timer interrupt. */
#pragma once

#include <defs.h>

#define NS_PER_US     1000UL
#define NS_PER_MS     1000000UL
#define NS_PER_SECOND 1000000000UL
#define TICK_NS       (10 * NS_PER_MS)

/* Since the machine started. With ICOUNT=1, a nanosecond is an instruction. */
uint64_t clock_ns(void);
#define clock_ns_unnoticed clock_ns /* another name for it */

/* Starts this CPU's tick. */
void clock_start(void);
/* The first half of a timer interrupt, which runs even in masked code: it sets the timer again. */
void clock_acknowledge(void);
/* The second half. True for a tick; the timer also interrupts for the hook, and after a nap. */
bool clock_interrupt(void);
/* How many ticks this CPU has handled. */
unsigned long clock_ticks(void);
/* Keeps the timer quiet for the next 0.1 s at least. clock_start() brings the ticks back. */
void clock_postpone(void);

/*
 * Has every CPU call `hook` from its timer interrupt, about every `period_ns`, from its next tick
 * on. With NULL it stops that, and returns when no CPU is in the old hook any more.
 */
void clock_set_hook(void (*hook)(void), uint64_t period_ns);
bool clock_has_hook(void);

/* Sleeps in wfi for about `ns`. Interrupts that arrive meanwhile wait until it is over. */
void clock_nap(uint64_t ns);
