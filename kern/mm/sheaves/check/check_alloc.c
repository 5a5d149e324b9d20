/* The allocation paths, and how objects are taken from slabs. */
#include "fixture.h"

CHECK_IN(kmem, alloc_fast)
{
    fixture_open(2, "main A(a0 b5), spare B(a1 a2 a3 a4)");
    expect_object(must_alloc(f.cache), "b5", "the fast path pops the top of main");
    expect_state("main A(a0)", "the rest of main stays");
    expect_paths(FAST_PATH, "the fast path counts nothing");
    fixture_close();
}

CHECK_IN(kmem, alloc_spare)
{
    fixture_open(1, "main A0, spare B(a0 a1 a2 a3), full C(a4 a5 a6 a7)");
    expect_object(must_alloc(f.cache), "a3", "the spare comes before the barn");
    expect_state("main B(a0 a1 a2), spare A0", "main and the spare change places");
    expect_paths(EVENT(ALLOC_SPARE), "with objects in the spare, the path is spare");
    fixture_close();
}

CHECK_IN(kmem, alloc_barn)
{
    fixture_open(2, "main A0, spare B0, full C(a4 a5 a6 a7) D(a0 a1 a2 a3)");
    stage_freelist("b0");
    expect_object(must_alloc(f.cache), "a7", "the barn gives the full sheaf that came last");
    expect_state("main C3, spare B0, full D4, empty A0", "the barn takes the empty main in return");
    expect_paths(EVENT(ALLOC_BARN), "the barn comes before the slabs");
    fixture_close();
}

CHECK_IN(kmem, alloc_refill)
{
    fixture_open(3, "main A0");
    stage_freelist("a5");
    stage_freelist("b4 b0 b2 b6 b7");
    stage_freelist("c1");
    expect_object(must_alloc(f.cache), "b2", "a refill takes a whole capacity, and pops");
    expect_state("main new(a5 b4 b0), spare A0",
                 "the first object taken is at the bottom, and the old main becomes the spare");
    expect_freelist('b', "b6 b7", "objects are taken in the order of the freelist");
    expect_partial(HOME, "cb", "a used-up slab is on no list; one with more goes to the tail");
    expect_paths(EVENT(ALLOC_REFILL), "with no object in any sheaf, the path is refill");
    fixture_close();
}

static void use_up_main(void)
{
    for (int i = 0; i < SHEAF_CAPACITY; i++)
        must_alloc(f.cache);
}

CHECK_IN(kmem, refill_reuses_sheaves)
{
    fixture_open(1, "main A0, empty B0 C0");
    stage_freelist("a0 a1 a2 a3 a4 a5 a6 a7");
    use_up_main();
    expect_state("main B0, empty C0", "without a spare, a refill takes the barn's empty sheaf");
    use_up_main();
    expect_state("main A0, empty C0", "the spare comes before the barn");
    expect_eq(sheaves_held(f.cache), 3, "a sheaf is made only when there is no empty one");
    fixture_close();
}

CHECK_IN(kmem, refill_from_new_slab)
{
    fixture_open(1, "");
    stage_freelist("a5");

    void *object = must_alloc(f.cache);

    expect_partial(HOME, "b", "a new slab with objects left over joins the list");
    expect_eq(word_inuse(f.slab[1]->word), 3, "the new slab gives what the partial ones lack");
    expect_paths(EVENT(ALLOC_REFILL), "a CPU's first allocation makes its main, and refills");
    if (!HARDEN) { /* which shuffles a new slab */
        expect_object(object, "b2", "a new slab's objects are taken in address order");
        expect_state("main new(a5 b0 b1)", "partial slabs come before a new one");
    }
    fixture_close();
}

CHECK_IN(kmem, alloc_without_a_sheaf)
{
    void *object;

    fixture_open(2, "");
    stage_freelist("a5 a1 a2");
    stage_freelist("b0");
    without_new_sheaves(object = must_alloc(f.cache));
    expect_object(object, "a5", "without a main, one object comes from a slab");
    expect_paths(EVENT(ALLOC_DIRECT), "without a main, the path is direct");
    set_state("main A0");
    without_new_sheaves(object = must_alloc(f.cache));
    expect_object(object, "a1", "without a sheaf to refill, one object comes from a slab");
    expect_partial(HOME, "ab", "the slab stays at the head");
    expect_paths(EVENT(ALLOC_DIRECT), "without a sheaf to refill, the path is direct");
    fixture_close();
}

static void *alloc_on(int node)
{
    return kmem_cache_alloc_node(f.cache, GFP_KERNEL, node);
}

CHECK_IN(kmem, alloc_direct)
{
    int other = other_node_with(MAX_SLABS);

    skip_unless(other != NUMA_NO_NODE, "2 nodes with memory");
    fixture_open(1, "");
    fixture_add_slab(other);
    fixture_add_slab(other);
    set_state("main A(a0)");
    stage_freelist("b3 b1");
    stage_freelist("c0");
    expect_object(alloc_on(other), "b3", "another node's object comes from its first slab");
    expect_paths(EVENT(ALLOC_DIRECT), "a call for another node passes the sheaves by");
    expect_partial(other, "bc", "the slab stays at the head");
    alloc_on(other);
    expect_partial(other, "c", "the slab leaves the list when it is full");
    alloc_on(other);
    expect_eq(node_of_object(alloc_on(other)), other, "then a slab is made on that node");
    expect_partial(other, "d", "the new slab joins that node's list");
    expect_state("main A(a0)", "no sheaf is touched");
    fixture_close();
}

CHECK_IN(kmem, alloc_on_own_node)
{
    int other = other_node_with(MAX_SLABS);

    skip_unless(other != NUMA_NO_NODE, "2 nodes with memory");
    fixture_open(1, "");
    fixture_add_slab(other);
    set_state("main A0, spare B(a1 a2 b0 a3)");
    stage_freelist("a7");
    expect_object(alloc_on(HOME), "a3", "a call for the CPU's own node uses the sheaves");
    expect_paths(EVENT(ALLOC_SPARE), "it replaces an empty main as any other call does");
    expect_object(alloc_on(HOME), "a7", "it does not take another node's object");
    expect_paths(EVENT(ALLOC_DIRECT), "with such an object on top, it passes the sheaves by");
    fixture_close();
}
