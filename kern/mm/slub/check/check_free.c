/* The six free paths, and shrinking. */
#include "stage.h"

CHECK_IN(kmem, free_fast)
{
    RUN_STAGED(push);
}

CHECK_IN(kmem, free_to_cpu_partial)
{
    RUN_STAGED(to_cpu_partial);
}

CHECK_IN(kmem, free_frozen)
{
    RUN_STAGED(frozen);
}

CHECK_IN(kmem, free_remote)
{
    struct fixture f;

    skip_unless(nr_cpus() > 1, "2 CPUs");
    skip_unless(fixture_open(&f), FIXTURE_NEEDS);
    fill_slabs(&f, 1);

    void *cpu_freelist = f.cpu->freelist;

    give_on_cpu(&f, 1, 1, 1);
    expect_events(&f, EVENT(FREE_FROZEN),
                  "another CPU's page is frozen, even if its own list is empty");
    expect_slab(&f, 1, true, 1, "a remote free goes on the slab's own list");
    expect_eq(f.cpu->freelist, cpu_freelist, "only its own CPU touches a CPU freelist");
    give_on_cpu(&f, 1, 0, 1);
    expect_eq(f.cache->cpu[1].partial, f.slab[0], "a full slab goes to the CPU that frees to it");
    expect_cpu_partial(&f, "", "it does not go to the CPU that allocated from it");
    fixture_close(&f);
}

CHECK_IN(kmem, free_drain)
{
    RUN_STAGED(unfreeze);
    RUN_STAGED(drain);
}

CHECK_IN(kmem, free_node)
{
    RUN_STAGED(stays_on_node);
}

CHECK_IN(kmem, free_discard)
{
    RUN_STAGED(discard);
}

CHECK_IN(kmem, free_to_own_node)
{
    RUN_STAGED(unfreeze_page);
    RUN_STAGED(discard_node);
}

CHECK_IN(kmem, shrink_order)
{
    struct fixture f;

    skip_unless(fixture_open(&f), FIXTURE_NEEDS);
    fill_slabs(&f, 4);
    give(&f, 0, 2);
    give(&f, 1, 1);
    give(&f, 2, f.objects);
    give(&f, 3, 3);
    give(&f, 4, 1);
    expect_eq(kmem_cache_shrink(f.cache), 2, "shrink releases every empty slab, page too");
    expect(!f.cpu->page && !f.cpu->freelist && !f.cpu->partial, "shrink flushes every CPU");
    expect_node_partial(&f, home_node(0), "103", "shrink moves the fullest slabs to the front");
    fixture_close(&f);
}

CHECK_IN(kmem, reclaim_of_a_long_list)
{
    struct fixture f;

    skip_unless(fixture_open(&f), FIXTURE_NEEDS);
    fill_slabs(&f, SHORT_LIST + 2);
    give(&f, 0, 1);
    kmem_cache_shrink(f.cache);
    give(&f, 0, f.objects - 1); /* it stays, because the list is short */
    for (unsigned int slab = 1; slab < SHORT_LIST + 2; slab++)
        give(&f, slab, 1);
    expect_eq(allocator_reclaim(f.cache), 1,
              "reclaim finds an empty slab on a list that has grown");

    struct Page *first = le2page(list_next(&f.node->partial));
    unsigned int number = 1;

    while (f.slab[number] != first)
        number++;
    give(&f, number, 1); /* a sort would put it behind the fuller ones */
    allocator_reclaim(f.cache);
    expect_eq(le2page(list_next(&f.node->partial)), first, "it does not sort a long list again");
    fixture_close(&f);
}
