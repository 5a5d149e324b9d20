/* Bulk calls, shrinking, and running out of memory. */
#include "fixture.h"

CHECK_IN(kmem, bulk_alloc_order)
{
    void *objects[MAX_NAMED];

    fixture_open(3, "main A(a0 a1 a2), spare B(a4 a5 a6 a7), full C(b0 b1 b2 b3)");
    stage_freelist("c5 c1 c2");
    expect_objects(objects, kmem_cache_alloc_bulk(f.cache, GFP_KERNEL, 2, objects), "a1 a2",
                   "a bulk allocation copies the top of main, lowest first");
    expect_objects(objects, kmem_cache_alloc_bulk(f.cache, GFP_KERNEL, 11, objects),
                   "a0 a4 a5 a6 a7 b0 b1 b2 b3 c5 c1", "then come the spare, the barn and slabs");
    expect_freelist('c', "c2", "the slabs give only what is missing");
    expect_paths(EVENT(ALLOC_SPARE) | EVENT(ALLOC_BARN), "a bulk allocation never refills");
    fixture_close();
}

static void give_in_bulk(const char *names)
{
    void *objects[MAX_NAMED];

    kmem_cache_free_bulk(f.cache, objects_named(names, objects), objects);
}

CHECK_IN(kmem, bulk_free_order)
{
    if (HARDEN) /* which frees one object at a time */
        return;
    fixture_open(2, "empty A0");
    give_in_bulk("a0 a1 a2 a3 a4 a5 a6 a7 b0 b1");
    expect_state("main A(a4 a5 a6 a7), spare new(a0 a1 a2 a3)",
                 "a bulk free pushes in order, and makes room with the barn's empty sheaves");
    expect_freelist('b', "b0 b1", "where it would make a sheaf, it flushes what is left");
    expect_paths(EVENT(FREE_NEW_SPARE), "a bulk free makes no sheaf but a CPU's first");
    fixture_close();

    fixture_open(2, "main A(a0 a1 a2), spare B(a4 a5 a6 a7), " TEN_FULL);
    give_in_bulk("b0 b1 b2");
    expect_freelist('b', "b1 b2", "where it would flush the spare, it flushes what is left");
    expect_paths(FAST_PATH, "a bulk free flushes no sheaf");
    fixture_close();
}

CHECK_IN(kmem, bulk_free_remote)
{
    int other = other_node_with(MAX_SLABS);

    skip_unless(other != NUMA_NO_NODE, "2 nodes with memory");
    if (HARDEN) /* which frees one object at a time */
        return;
    fixture_open(1, "");
    fixture_add_slab(other);
    give_in_bulk("a0 a1 b0 a2 b1");
    expect_state("main new(a0 a2 a1)", "a remote object trades places with the first local");
    expect_freelist('b', "b0 b1", "the remote objects are flushed");
    fixture_close();
}

CHECK_IN(kmem, shrink_order)
{
    fixture_open(5, "main A(a1 b0), spare B(a0 c0 c1 c2), "
                    "full C(a2 d0 d1 d2) D(a3 e0 e1 e2), empty E0");
    stage_freelist("e3 e4 e5 e6 e7");
    expect_eq(kmem_cache_shrink(f.cache), 1, "a shrink releases the slabs that become empty");
    expect_freelist('a', "a3 a2 a1 a0", "it flushes the spare, main, and the barn's newest first");
    expect_partial(HOME, "bdca", "the fullest slab comes first; among equals, the later one");
    expect_eq(sheaves_held(f.cache), 0, "a shrink releases every sheaf");
    fixture_close();
}

CHECK_IN(kmem, usage_counts_sheaves_as_free)
{
    struct kmem_cache_usage usage;

    fixture_open(2, "main A(a0 b0), spare B(a1 a2 a3 b1), full C(a4 a5 a6 b2)");
    stage_freelist("a7");
    kmem_cache_usage(f.cache, &usage);
    expect_eq(usage.active_objects, 5, "an object in a sheaf is not live");
    expect_eq(usage.active_slabs, 1, "a slab is active only if it has a live object");
    expect_eq(usage.shared_available, SHEAF_CAPACITY, "sharedavail is what the barns hold");
    expect_freelist('a', "a7", "counting changes nothing");
    fixture_close();
}

static void count_sheaves(const struct kmem_cache_info *info, const struct kmem_cache_usage *usage,
                          void *total)
{
    if (strncmp(info->name, "sheaf-", strlen("sheaf-")) == 0)
        *(unsigned long *)total += usage->total_objects;
}

static void use_kmalloc(void *unused)
{
    kfree(kmalloc(100, GFP_KERNEL));
}

CHECK_IN(stress, no_memory_for_sheaves)
{
    struct kmem_cache *cache = private_cache("starved", 64, SLAB_NO_USER_FLAGS);
    void *objects = NULL, *pages = NULL;
    unsigned long sheaves = 0;

    smp_run_on_all(use_kmalloc, NULL);
    for (int i = 0; i < 1000; i++)
        pile_push(&objects, must_alloc(cache));
    for (struct Page *page; (page = alloc_page());)
        pile_push(&pages, page2kva(page));
    kmem_each_cache(count_sheaves, &sheaves);
    expect_eq(sheaves, 0, "running out of memory reclaims every sheaf, and their slabs");
    pile_free(&objects, cache);
    expect(sum_events(cache, FREE_DIRECT), "a free works without memory for a sheaf");
    while (pages)
        free_page(kva2page(pile_pop(&pages)));
    must_destroy(cache);
}
