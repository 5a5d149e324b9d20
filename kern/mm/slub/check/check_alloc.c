/* The five allocation paths. */
#include "stage.h"

CHECK_IN(kmem, alloc_new_slab)
{
    struct fixture f;

    skip_unless(fixture_open(&f), FIXTURE_NEEDS);
    take(&f);
    expect_events(&f, EVENT(ALLOC_SLAB), "a cache without slabs makes one");
    expect_eq(f.cpu->page, f.slab[0], "the new slab becomes the CPU's page");
    expect_eq(page_to_nid(f.slab[0]), home_node(0), "a new slab comes from the CPU's own node");
    expect_slab(&f, 0, true, 0, "the CPU freezes the new slab and takes all its objects");
    for (size_t i = 1; i < f.objects; i++) {
        expect_eq(take(&f), 0, "a slab is used up before the next is made");
        expect(HARDEN || f.live[0] == first_object(f.slab[0]) + i * FIXTURE_SIZE,
               "a new slab's objects are chained in address order");
    }
    expect_eq(f.cpu->page, f.slab[0], "an exhausted slab stays page until the next allocation");
    expect_eq(take(&f), 1, "the next allocation makes a new slab");
    expect_slab(&f, 0, false, 0, "the exhausted slab is unfrozen");
    expect_node_partial(&f, home_node(0), "", "a full slab is on no list");
    fixture_close(&f);
}

CHECK_IN(kmem, alloc_fast)
{
    RUN_STAGED(pop);
}

CHECK_IN(kmem, alloc_refill)
{
    RUN_STAGED(refill);
}

CHECK_IN(kmem, alloc_cpu_partial)
{
    RUN_STAGED(cpu_partial);
    RUN_STAGED(exhausted);
}

CHECK_IN(kmem, alloc_node_partial)
{
    RUN_STAGED(node_partial);
    RUN_STAGED(node_partial_batch);
}

CHECK_IN(kmem, change_of_node)
{
    struct fixture f;
    int home = home_node(0), away = other_node_with(256);

    skip_unless(away != NUMA_NO_NODE, "2 nodes with memory");
    skip_unless(fixture_open(&f), FIXTURE_NEEDS);
    fill_slabs(&f, 1);
    give(&f, 0, 1);
    forget_events(&f);
    expect_eq(take_on_node(&f, away), 2, "slabs of another node cannot serve the call");
    expect_eq(page_to_nid(f.slab[2]), away, "the new slab comes from the chosen node");
    expect_events(&f, EVENT(DEACTIVATE) | EVENT(ALLOC_SLAB), "page is deactivated first");
    expect_slab(&f, 1, false, f.objects - 1, "the CPU freelist returns to the unfrozen slab");
    expect_node_partial(&f, home, "10", "deactivated slabs join their own node's list");
    expect_eq(take_on_node(&f, home), 1, "the chosen node's partial list serves the call");
    expect_node_partial(&f, away, "2", "a deactivated slab joins its own node's list");
    expect_eq(take_on_node(&f, away), 2, "the chosen node's list is used, not the CPU's node's");
    fixture_close(&f);
}

CHECK_IN(kmem, order_fallback)
{
    struct kmem_cache *cache = private_cache("fallback", 3000, SLAB_NO_USER_FLAGS);
    bool has_lower_order = cache->shared.order > 0;

    pages_fail_nth(has_lower_order);

    void *object = must_alloc(cache);
    const struct Page *slab = page_head(kva2page(object));

    expect(slab->order == 0 && slab->objects == 1,
           "without a block of its order, a slab takes the lowest order that holds an object");
    expect_eq(info_of(cache).order_fallback, has_lower_order, "that is counted");
    kmem_cache_free(cache, object);
    must_destroy(cache);
}
