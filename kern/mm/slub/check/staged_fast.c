/* The two fast paths in a race. Their only rival is an interrupt. */
#include "stage_race.h"
#include <migration.h>

#include <allocator_fast.h>

static struct contested page_and_a_reserve(void)
{
    stage_open(&race);
    stage_page(&race, HOME, 2);
    stage_cpu_partial(&race, HOME, 4);
    return (struct contested){race.cpu, offsetof(struct kmem_cache_cpu, partial)};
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
    race.cpu->partial = NULL;
    stage_as_page(race.cpu, reserve);
    return "an interrupt handler uses up the CPU's page, and another slab takes its place";
}

static void expect_safe(void (*call)(void), const char *(*handler)(void))
{
    expect_every_interleaving(&(struct interleaving){
        "the CPU's freelist or page", true, page_and_a_reserve, call, handler, judge_slabs});
}

static void allocate(void)
{
    race_remember(kmem_cache_alloc(race.cache, GFP_ATOMIC));
}

static void free_one(void)
{
    give(&race, 0, 1);
}

/* CPU 0 allocates from slab 0, and CPU 1 from slab 1. */
static void stage_two_pages(struct fixture *f)
{
    stage_open(f);
    stage_page(f, far_node(), 2);
    stage_node_partial(f, HOME, 2);
    remove_partial(f->node, f->slab[1]);
    stage_as_page(&f->cache->cpu[1], f->slab[1]);
}

CHECK_IN(staged, race_pop)
{
    struct fixture f;

    skip_unless(nr_cpus() > 1, "2 CPUs");
    expect_safe(allocate, handler_allocates);
    expect_safe(allocate, handler_allocates_all);
    expect_safe(allocate, handler_changes_page);
    stage_two_pages(&f);
    irq_mask();
    expect_eq(remember(&f, allocator_alloc(f.cache, GFP_ATOMIC)), 0, MIGRATION_RULE);
    irq_unmask();
    stage_close(&f);
}

CHECK_IN(staged, race_push)
{
    struct fixture f;

    skip_unless(nr_cpus() > 1, "2 CPUs");
    expect_safe(free_one, handler_allocates);
    expect_safe(free_one, handler_changes_page);
    stage_two_pages(&f);
    irq_mask();
    allocator_free(f.cache, f.slab[1], pile_pop(&f.live[1]));
    allocator_free(f.cache, f.slab[0], pile_pop(&f.live[0]));
    irq_unmask();
    expect_slab(&f, 1, true, 1, MIGRATION_RULE);
    expect_slab(&f, 0, true, 0, "an object of the CPU's page goes on the CPU freelist");
    stage_close(&f);
}
