/*
 * Measures an object allocator, in a kernel that is built with METER=1. The figures must depend on
 * the allocator alone, and must not miss memory that it has put aside. So:
 *
 * - Calls run in a relay (relay.h), where no interrupt adds instructions to them.
 * - Taking or giving pages has a fixed price (prices.c). Its real cost depends on where the
 * kernel's image ends, and in a course on whose buddy code is running.
 * - Memory is every page that has been taken since the caches started, and all static data of the
 *   allocator and of kern/mm/kmem.
 */
#pragma once

#include <page.h>

/* The linker sends the kernel's calls of `name` to wrap_name(), and real_name() is the original. */
#define WRAPPED(name)                                                                              \
    __typeof__(name) real_##name __asm__("__real_" #name), wrap_##name __asm__("__wrap_" #name)

/*
 * Goals are measured against the calls of release 1dc4269. What kern/mm/kmem adds to those is not
 * the allocator's doing, and is taken off: these are tenths of an instruction, for a call and its
 * free.
 */
#define KMALLOC_REBATE 10
#define BULK_REBATE    14

extern bool meter_is_counting; /* during a relay */

/* What to add to the instructions since the relay began, so that pages have their fixed price. */
long meter_correction(void);
void meter_reset_prices(void);
bool meter_has_fixed_price(uintptr_t function);

/* The memory that the allocator holds now. */
size_t meter_bytes(void);

struct meter_reading {
    uint64_t instructions;
    unsigned long pairs; /* of an allocation and its free */
    size_t bytes;        /* at the peak; for a workload of `sharing`, after all frees */
};

/* Returns false if there is no workload of that name. */
bool meter_workload(const char *name, struct meter_reading *reading);
bool meter_is_sharing(const char *name);
void meter_sharing(const char *name, struct meter_reading *reading);

/* Between these two, stepper_call() in a relay goes through the stepper. Stop returns the moves. */
void stepper_start(void);
uint64_t stepper_stop(bool prints_tallies);
uint64_t stepper_call(void *function, uint64_t a0, uint64_t a1, uint64_t a2);
extern bool stepper_counts; /* false while a workload warms up */
/* A new block is in nobody's cache. Otherwise the moves would depend on which block it is. */
void stepper_forget(struct Page *block, unsigned int order);
