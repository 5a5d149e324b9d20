/* The two fast paths in a race. Their only rival is an interrupt. */
#include "race.h"

static void page_and_a_reserve(void)
{
    stage_open(&race);
    stage_page(&race, HOME, 2);
    stage_cpu_partial(&race, HOME, 4);
}

static const char *handler_allocates(void)
{
    void *object = race.cpu->freelist;

    if (!object)
        return NULL;
    race.cpu->freelist = get_free_pointer(race.cache, object);
    race_remember(object);
    return "an interrupt handler allocates an object";
}

static const char *handler_allocates_all(void)
{
    if (!race.cpu->freelist)
        return NULL;
    while (race.cpu->freelist)
        handler_allocates();
    return "an interrupt handler uses up the CPU freelist";
}

static const char *handler_changes_page(void)
{
    struct Page *reserve = race.cpu->partial;

    if (!reserve)
        return NULL;
    handler_allocates_all();
    race.cpu->page->word = make_word(NULL, STAGE_OBJECTS, false);
    order_release(watch.actor, &race.cpu->page->word);
    race.cpu->partial = NULL;
    stage_as_page(race.cpu, reserve);
    watch_takeover(reserve);
    return "an interrupt handler uses up the CPU's page, and another slab takes its place";
}

/* CPU 1 allocates from slab 1. */
static void two_pages(void)
{
    stage_open(&race);
    stage_page(&race, far_node(), 2);
    stage_full(&race, HOME);
    stage_remote_free(&race, 1);
    stage_as_page(&race.cache->cpu[1], race.slab[1]);
    watch_takeover(race.slab[1]);
}

static void expect_safe(void (*stage)(void), void (*call)(void), const char *(*handler)(void))
{
    expect_every_interleaving(
        &(struct interleaving){stage, call, handler, judge_slabs, RIVAL_INTERRUPT});
}

static void allocate(void)
{
    call_begins();

    void *object = kmem_cache_alloc(race.cache, GFP_ATOMIC);

    call_ends();
    race_remember(object);
}

STAGED(race_pop)
{
    skip_unless(nr_cpus() > 1, "2 CPUs");
    expect_safe(page_and_a_reserve, allocate, handler_allocates);
    expect_safe(page_and_a_reserve, allocate, handler_allocates_all);
    expect_safe(page_and_a_reserve, allocate, handler_changes_page);
    expect_safe(two_pages, allocate, thread_moves_to_cpu_1);
    two_pages();
    expect_eq(take_one(&race, NUMA_NO_NODE), 0, "the fast path takes from this CPU's own page");
    stage_close(&race);
    stage_open(&race);
    expect_flags_passed_on(race.cache);
}

STAGED(race_push)
{
    skip_unless(nr_cpus() > 1, "2 CPUs");
    expect_safe(page_and_a_reserve, free_one, handler_allocates);
    expect_safe(page_and_a_reserve, free_one, handler_changes_page);
    expect_safe(two_pages, free_one, thread_moves_to_cpu_1);
}
