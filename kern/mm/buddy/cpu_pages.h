/*
 * The free pages that each CPU keeps, so that CPUs which share no page share no cache line either.
 *
 * In each zone, a CPU has one list for each size of run from 1 to 8 pages. The first page of such a
 * run has the type PAGE_PER_CPU, and the others PAGE_FREE. A list holds at most `limit` runs, and
 * cpu_pages.c fits that limit to what the CPU needs.
 *
 * When the zone has run out, any CPU may empty the lists of the others. So each list has a lock,
 * and that lock is its `first` word: whoever has swapped 0 into it holds the list. The owner almost
 * always finds it free. If not, it goes to the zone, as it does when the list is empty or full.
 * Lock order: the zone's lock, and then one list.
 *
 * The calls for "this CPU" need interrupts masked. The limits change only under the zone's lock.
 */
#pragma once

#include <zone.h>

#define LIST_END ((struct Page *)1)

static ALWAYS_INLINE struct run_list *own_list(struct zone *zone, size_t size)
{
    return &this_cpu_of(zone)->lists[size - 1];
}

/* Returns the list's first run, or NULL if another CPU holds the list. */
static ALWAYS_INLINE struct Page *try_lock_list(struct run_list *list)
{
    return (struct Page *)word_swap_acquire(&list->first, 0);
}

static ALWAYS_INLINE void unlock_list(struct run_list *list, struct Page *first)
{
    word_store_release(&list->first, (uintptr_t)first);
}

static ALWAYS_INLINE void mark_kept(struct Page *run, size_t size)
{
    set_page_type(run, PAGE_PER_CPU);
    run->pages = size;
}

/* A run from this CPU's list, or NULL. The caller sets the type of every page. */
static ALWAYS_INLINE struct Page *cpu_pages_pop(struct cpu_pages *own, size_t size)
{
    struct run_list *list = &own->lists[size - 1];
    struct Page *run = try_lock_list(list);

    if (unlikely(!run))
        return NULL;
    if (unlikely(!list->count)) {
        unlock_list(list, run);
        return NULL;
    }
    WRITE_ONCE(list->count, list->count - 1);
    unlock_list(list, run->next);
    return run;
}

/* Puts a run on this CPU's list, or returns false. */
static ALWAYS_INLINE bool cpu_pages_push(struct Page *run, size_t size)
{
    struct run_list *list = own_list(run->zone, size);
    struct Page *first = try_lock_list(list);

    if (unlikely(!first))
        return false;
    if (unlikely(list->count >= list->limit)) {
        unlock_list(list, first);
        return false;
    }
    WRITE_ONCE(list->count, list->count + 1);
    mark_kept(run, size);
    run->next = first;
    unlock_list(list, run);
    return true;
}

/* These two go to the zone, for a run of any size. They also refill, or drain, this CPU's list. */
struct Page *cpu_pages_refill(struct zone *zone, size_t size);
void cpu_pages_drain(struct Page *run, size_t size);

void cpu_pages_init(struct zone *zone);
size_t cpu_pages_count(const struct zone *zone, int cpu);

/* Gives back what this CPU has not needed for a while. `number` counts this CPU's ticks. */
void cpu_pages_tick(unsigned long number);
/* Gives every CPU's lists their first limits again. */
void cpu_pages_reset(bool empties);
#define cpu_pages_drain_all_cpus() cpu_pages_reset(true)
