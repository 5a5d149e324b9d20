/* Each slow path, while CPU 1 changes a slab's word or a node's list at every moment. */
#include "race.h"

#define RACE_NEEDS "2 CPUs"

static void expect_safe(void (*stage)(void), void (*call)(void), const char *(*rival)(void),
                        const char *(*judge)(void))
{
    expect_every_interleaving(&(struct interleaving){stage, call, rival, judge});
}

static unsigned long staged_slabs;

static void allocate(void)
{
    staged_slabs = race.nr_slabs;
    race_remember(try_slowly(&race, GFP_ATOMIC));
}

static void free_chain(void)
{
    give_at_once(&race, 0, 2);
}

static const char *judge_allocation(void)
{
    const unsigned long *events = race.cpu->events;
    unsigned long paths = events[ALLOC_REFILL] + events[CPU_PARTIAL_ALLOC] +
                          events[ALLOC_FROM_PARTIAL] + events[ALLOC_SLAB] - staged_slabs;
    const char *problem = judge_slabs();

    return problem || paths == 1 ? problem
                                 : "only the path that serves the call counts its event, once";
}

static const char *judge_free(void)
{
    const unsigned long *events = race.cpu->events;
    unsigned long paths =
        events[FREE_FROZEN] + events[CPU_PARTIAL_FREE] + events[FREE_NODE] + events[FREE_DISCARD];
    const char *problem = judge_slabs();

    return problem || paths == 1 ? problem
                                 : "a free counts one event, and an attempt that fails counts none";
}

static void on_cpu_partial(void)
{
    stage_open(&race);
    stage_cpu_partial(&race, HOME, 2);
}

STAGED(race_cpu_partial)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(on_cpu_partial, allocate, cpu_1_frees, judge_allocation);
}

/* Slab 1 serves the call if slab 0 is dropped. */
static void exhausted_page(void)
{
    stage_open(&race);
    stage_page(&race, HOME, 0);
    stage_cpu_partial(&race, HOME, 1);
}

static void page_with_remote_free(void)
{
    exhausted_page();
    stage_remote_free(&race, 0);
}

STAGED(race_refill)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(exhausted_page, allocate, cpu_1_frees, judge_allocation);
    expect_safe(page_with_remote_free, allocate, cpu_1_frees, judge_allocation);
}

static void on_node(void)
{
    stage_open(&race);
    stage_node_partial(&race, HOME, 2);
}

/* Slab 1 becomes `page`, and slab 0 comes along. */
static void second_on_node(void)
{
    on_node();
    stage_node_partial(&race, HOME, 1);
    remove_partial(race.node, race.slab[0]);
    add_partial(race.node, race.slab[0], TO_TAIL);
}

static const char *cpu_1_takes_the_slab(void)
{
    if (race.node->list_lock.held || !is_on_node(race.slab[0]))
        return cpu_1_frees();
    remove_partial(race.node, race.slab[0]);
    stage_as_page(&race.cache->cpu[1], race.slab[0]);
    return "CPU 1 takes the slab from the node's list, freezes it and takes its free objects";
}

STAGED(node_partial_lock)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(second_on_node, allocate, cpu_1_takes_the_slab, judge_allocation);
}

/* Without a new slab: the call finds nothing if CPU 1 is first. */
static void allocate_if_there_is_one(void)
{
    staged_slabs = race.nr_slabs;
    watch.context = "look again at the list when you hold list_lock.";
    pages_fail_nth(1);
    race.cache->shared.min_order = race.cache->shared.order;

    void *object = try_slowly(&race, GFP_ATOMIC | __GFP_THISNODE);

    pages_fail_nth(0);
    if (object)
        race_remember(object);
    else
        staged_slabs--; /* so that the judge wants no event */
}

STAGED(node_partial_race)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    /* A path that never finds anything must not pass. */
    expect_safe(on_node, allocate, cpu_1_frees, judge_allocation);
    expect_safe(on_node, allocate_if_there_is_one, cpu_1_takes_the_slab, judge_allocation);
}

STAGED(race_node_partial)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(on_node, allocate, cpu_1_frees, judge_allocation);
    expect_safe(second_on_node, allocate, cpu_1_frees, judge_allocation);
}

/* Slab 0 heads the CPU's partial list and is given up. Slab 1 is on the chosen node. */
static void partial_of_other_node(void)
{
    stage_open(&race);
    stage_cpu_partial(&race, far_node(), 2);
    race.cpu->partial = NULL;
    stage_cpu_partial(&race, HOME, 1);
    push_cpu_partial(race.cpu, race.slab[0], 1);
}

static void page_of_other_node(void)
{
    stage_open(&race);
    stage_page(&race, far_node(), 2);
    stage_cpu_partial(&race, HOME, 1);
}

static void allocate_at_home(void)
{
    staged_slabs = race.nr_slabs;
    call_begins();

    void *object = allocator_alloc_node(race.cache, GFP_ATOMIC, HOME);

    call_ends();
    race_remember(object);
}

STAGED(race_chosen_node)
{
    skip_unless(far_node() != HOME, "2 nodes with memory");
    expect_safe(page_of_other_node, allocate_at_home, cpu_1_frees, judge_allocation);
    expect_safe(partial_of_other_node, allocate_at_home, cpu_1_frees, judge_allocation);
    expect_safe(on_cpu_partial, allocate_at_home, cpu_1_frees, judge_allocation);
}

/* CPU 1's freelist is empty, and the slab's own list has one object. */
static void page_of_cpu_1(void)
{
    stage_open(&race);
    stage_as_page(&race.cache->cpu[1], stage_full(&race, HOME));
    stage_remote_free(&race, 0);
}

static const char *cpu_1_refills(void)
{
    struct kmem_cache_cpu *owner = &race.cache->cpu[1];

    if (owner->freelist || !word_freelist(race.slab[0]->word))
        return cpu_1_frees();
    stage_as_page(owner, race.slab[0]);
    return "CPU 1, which owns the slab, takes all its free objects";
}

STAGED(race_frozen)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(on_cpu_partial, free_one, cpu_1_frees, judge_free);
    expect_safe(page_of_cpu_1, free_chain, cpu_1_refills, judge_free);
}

static void full(void)
{
    stage_open(&race);
    stage_full(&race, HOME);
}

static void exhausted_page_of_cpu_1(void)
{
    full();
    stage_as_page(&race.cache->cpu[1], race.slab[0]);
}

static const char *cpu_1_drops_its_page(void)
{
    struct kmem_cache_cpu *owner = &race.cache->cpu[1];

    if (!owner->page || word_freelist(owner->page->word))
        return cpu_1_frees();
    owner->page->word = make_word(NULL, STAGE_OBJECTS, false);
    owner->page = NULL;
    return "CPU 1 finds its slab full, unfreezes it and forgets it";
}

static void full_beside_a_long_partial_list(void)
{
    full();
    stage_cpu_partial(&race, HOME, 7)->pobjects = 7;
}

static const char *judge_failed_attempt(void)
{
    if (race.cpu->partial != race.slab[1] || race.cpu->events[CPU_PARTIAL_DRAIN])
        return "an attempt that fails must change nothing, so drain only after the swap succeeds";
    return judge_free();
}

STAGED(race_to_cpu_partial)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(full, free_one, cpu_1_frees, judge_free);
    expect_safe(exhausted_page_of_cpu_1, free_chain, cpu_1_drops_its_page, judge_free);
    expect_every_interleaving(&(struct interleaving){full_beside_a_long_partial_list, free_one,
                                                     cpu_1_frees, judge_failed_attempt,
                                                     RIVAL_FIRST_SWAP});
}

/* After one more free by CPU 1, ours empties the slab, and the node can spare it. */
static void two_objects_from_empty(void)
{
    stage_open(&race);
    for (unsigned int slab = 0; slab < race.cache->shared.min_partial; slab++)
        stage_node_partial(&race, HOME, STAGE_OBJECTS - 2);
}

static const char *judge_discard(void)
{
    bool is_kept_empty = !race.live[0] && race.slab[0]->cache == race.cache;
    const char *problem = judge_free();

    return !problem && is_kept_empty ? "your free emptied the slab, so it should be released"
                                     : problem;
}

STAGED(race_node)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(on_node, free_one, cpu_1_frees, judge_free);
    expect_safe(on_node, free_chain, cpu_1_takes_the_slab, judge_free);
    expect_safe(two_objects_from_empty, free_one, cpu_1_frees, judge_discard);
}

/* The node can spare slab 0 only as long as it has all the others. */
static void stage_spare_slab(unsigned int others)
{
    while (others--)
        stage_node_partial(&race, HOME, 1);
}

static void one_object_from_empty(void)
{
    stage_open(&race);
    stage_node_partial(&race, HOME, STAGE_OBJECTS - 1);
    stage_spare_slab(race.cache->shared.min_partial - 1);
}

static const char *cpu_1_shortens_the_list(void)
{
    if (watch.locks_taken || race.cache->cpu[1].page)
        return NULL;
    remove_partial(race.node, race.slab[1]);
    stage_as_page(&race.cache->cpu[1], race.slab[1]);
    return "CPU 1 takes another slab from the node's list";
}

static const char *judge_reserve(void)
{
    bool is_kept = race.slab[0]->cache == race.cache, is_needed = race.cache->cpu[1].page;
    const char *problem = judge_slabs();

    return problem || is_kept == is_needed
               ? problem
               : "whether the node can spare a slab depends on nr_partial while you hold list_lock";
}

STAGED(discard_lock)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(one_object_from_empty, free_one, cpu_1_takes_the_slab, judge_free);
    expect_safe(one_object_from_empty, free_one, cpu_1_shortens_the_list, judge_reserve);
}

static void page_with_objects(void)
{
    stage_open(&race);
    stage_page(&race, HOME, 2);
}

static void on_cpu_partial_beside_a_listed_slab(void)
{
    on_cpu_partial();
    stage_node_partial(&race, HOME, 1);
}

static const char *judge_drain(void)
{
    bool is_last = le2page(list_prev(&race.node->partial)) == race.slab[0];
    const char *problem = judge_slabs();

    return problem || is_last ? problem : "a drained slab goes to the tail of its node's list";
}

static void drain(void)
{
    give_slabs_back(&race, slub_drain_partial);
}

static void deactivate(void)
{
    give_slabs_back(&race, slub_deactivate);
}

static void empty_on_cpu_partial(void)
{
    stage_open(&race);
    stage_cpu_partial(&race, HOME, STAGE_OBJECTS);
    stage_spare_slab(race.cache->shared.min_partial);
}

STAGED(unfreeze_lock)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(on_cpu_partial, drain, cpu_1_takes_the_slab, judge_slabs);
    expect_safe(empty_on_cpu_partial, drain, cpu_1_shortens_the_list, judge_reserve);
}

STAGED(race_unfreeze)
{
    skip_unless(nr_cpus() > 1, RACE_NEEDS);
    expect_safe(on_cpu_partial_beside_a_listed_slab, drain, cpu_1_frees, judge_drain);
    expect_safe(page_with_objects, deactivate, cpu_1_frees, judge_slabs);
    expect_safe(exhausted_page, deactivate, cpu_1_frees, judge_slabs);
}
