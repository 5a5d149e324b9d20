/* A path while CPU 1 holds the node's lock. */
#include "stage.h"
#include <hoard.h>

/* The largest word of a held lock. A waiter overwrites it, so the holder sees that one arrive. */
#define HELD_AND_WATCHED ((uintptr_t)kern_rodata - 1)

struct contest {
    struct fixture *f;
    struct kmem_cache_node *node;
    stage_step *call, *meanwhile;
    const char *rule;
    bool locked, returned;
};

/* A sum that changes with the length of the node's list, and with any slab's word. */
static uint64_t guarded_state(const struct contest *contest)
{
    uint64_t sum = READ_ONCE(contest->node->nr_partial);

    for (unsigned int slab = 0; slab < contest->f->nr_slabs; slab++)
        sum = 31 * sum + word_load(&contest->f->slab[slab]->word);
    return sum;
}

static void hold_lock(struct contest *contest)
{
    spinlock_t *lock = &contest->node->list_lock;
    uint64_t before = guarded_state(contest);

    spin_lock(lock);
    WRITE_ONCE(lock->held, HELD_AND_WATCHED);
    __atomic_store_n(&contest->locked, true, __ATOMIC_RELEASE);
    for (unsigned int rounds = 0;; wait_a_moment(&rounds)) {
        bool returned = __atomic_load_n(&contest->returned, __ATOMIC_ACQUIRE);

        if (__atomic_load_n(&lock->held, __ATOMIC_ACQUIRE) != HELD_AND_WATCHED)
            break;
        if (returned)
            panic("expected the call to wait for list_lock, but it returned\n    rule: %s",
                  contest->rule);
    }
    if (guarded_state(contest) != before)
        panic("expected no change to a slab's word or the node's list before list_lock is held\n"
              "    rule: %s",
              contest->rule);
    if (contest->meanwhile)
        contest->meanwhile(contest->f);
    spin_note_holder(lock);
    spin_unlock(lock);
}

static void play_part(void *arg)
{
    struct contest *contest = arg;

    if (cpu_id() == 1) {
        hold_lock(contest);
    } else if (cpu_id() == 0) {
        for (unsigned int rounds = 0; !__atomic_load_n(&contest->locked, __ATOMIC_ACQUIRE);)
            wait_a_moment(&rounds);
        contest->call(contest->f);
        __atomic_store_n(&contest->returned, true, __ATOMIC_RELEASE);
        expect(!irq_masked(), "list_lock must be unlocked before every return");
    }
}

static void expect_wait_for_lock(struct fixture *f, int node, stage_step *call,
                                 stage_step *meanwhile, const char *rule)
{
    smp_run_on_all(play_part, &(struct contest){f, &f->cache->node[node], call, meanwhile, rule});
}

static void *taken;

static void try_to_take(struct fixture *f)
{
    irq_mask(); /* the slow path ends it */
    taken = slub_alloc_slow(f->cache, GFP_ATOMIC | __GFP_NOWARN | __GFP_THISNODE);
}

static void drain(struct fixture *f)
{
    irq_mask();
    slub_drain_partial(f->cache, f->cpu);
    irq_unmask();
}

CHECK_IN(staged, node_partial_lock)
{
    struct fixture f;

    skip_unless(nr_cpus() > 1, "2 CPUs");
    stage_open(&f);
    stage_node_partial(&f, HOME, 4);
    expect_wait_for_lock(&f, HOME, try_to_take, NULL,
                         "a slab leaves a node's list under list_lock");
    remember(&f, taken);
    expect_events(&f, EVENT(ALLOC_FROM_PARTIAL), "the node-partial path counts ALLOC_FROM_PARTIAL");
    stage_close(&f);
}

CHECK_IN(staged, node_partial_race)
{
    struct fixture f;
    const char *again =
        "look again at the list when you hold list_lock. The order of events: you see "
        "a slab on the list; you wait for the lock; CPU 1 takes that slab and "
        "unlocks; you get the lock, and the list is empty.";

    skip_unless(nr_cpus() > 1, "2 CPUs");
    stage_open(&f);
    stage_node_partial(&f, HOME, 4);

    struct Page *hoard = hoard_pages(HOME);

    now_testing(again);
    expect_wait_for_lock(&f, HOME, try_to_take, cpu_1_takes_slab_0,
                         "a slab leaves a node's list under list_lock");
    release_hoard(hoard);
    expect(!taken, again);
    expect_events(&f, 0, "a path that finds no object counts nothing");
    stage_node_partial(&f, HOME, 4);
    take_slowly(&f);
    expect_events(&f, EVENT(ALLOC_FROM_PARTIAL), "the next slab on the list serves the next call");
    stage_close(&f);
}

static void give_to_slab_0(struct fixture *f)
{
    give(f, 0, 1);
}

CHECK_IN(staged, discard_lock)
{
    struct fixture f;
    const char *retry = "if the word has changed, nothing may be stored, and the path must be "
                        "chosen again. The order of events: you read the word; you wait for "
                        "list_lock; CPU 1 freezes the slab, takes its free objects and unlocks; "
                        "you get the lock, and the word that you read is out of date.";

    skip_unless(nr_cpus() > 1, "2 CPUs");
    stage_open(&f);
    for (int slab = 0; slab < 7; slab++)
        stage_node_partial(&f, HOME, STAGE_OBJECTS - 1);
    now_testing(retry);
    expect_wait_for_lock(
        &f, HOME, give_to_slab_0, cpu_1_takes_slab_0,
        "a free that empties a slab on a node's list takes list_lock before the swap");
    expect_events(&f, EVENT(FREE_FROZEN), retry);
    expect_slab(&f, 0, true, 1, retry);
    stage_close(&f);
}

static void free_to_slab_0(struct fixture *f)
{
    stage_remote_free(f, 0);
}

CHECK_IN(staged, unfreeze_lock)
{
    struct fixture f;

    skip_unless(nr_cpus() > 1, "2 CPUs");
    stage_open(&f);
    stage_cpu_partial(&f, HOME, 2);
    stage_node_partial(&f, HOME, 1);
    expect_wait_for_lock(
        &f, HOME, drain, free_to_slab_0,
        "list_lock is held from before a slab is unfrozen until it is on the node's list");
    expect_slab(
        &f, 0, false, 3,
        "no object may be lost. The order of events: you wait for list_lock; CPU 1 frees an "
        "object to the slab and unlocks; you get the lock and unfreeze the slab.");
    expect_node_partial(&f, HOME, "10", "a drained slab goes to the tail of its node's list");
    stage_close(&f);
}
