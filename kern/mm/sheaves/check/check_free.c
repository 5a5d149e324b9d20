/* The free paths, and how objects are given back to slabs. */
#include "fixture.h"

CHECK_IN(kmem, free_fast)
{
    fixture_open(2, "");
    give("a3");
    expect_state("main new(a3)", "a CPU's first free makes its main");
    give("b0");
    expect_state("main new(a3 b0)", "the fast path pushes on main, whatever the slab");
    expect_partial(HOME, "", "to its slab, an object in a sheaf is still in use");
    expect_paths(FAST_PATH, "the fast path counts nothing");
    fixture_close();
}

CHECK_IN(kmem, free_remote)
{
    int other = other_node_with(MAX_SLABS);

    skip_unless(other != NUMA_NO_NODE, "2 nodes with memory");
    fixture_open(1, "");
    fixture_add_slab(other);
    set_state("main A(a0)");
    give("b4");
    expect_freelist('b', "b4", "another node's object goes straight to its slab");
    expect_partial(other, "b", "the slab joins its own node's list");
    expect_state("main A(a0)", "no sheaf is touched");
    expect_paths(EVENT(FREE_REMOTE), "for another node's object, the path is remote");
    fixture_close();
}

static void expect_free(const char *before, enum slub_event path, const char *after,
                        const char *rule)
{
    fixture_open(1, before);
    give("a4");
    expect_state(after, rule);
    expect_object(sheaf_top(f.cpu->main), "a4", "the object goes on top of the new main");
    expect_paths(EVENT(path), rule);
    fixture_close();
}

CHECK_IN(kmem, free_new_spare)
{
    expect_free("main A4, empty B0", FREE_NEW_SPARE, "main B1, spare A4",
                "the full main becomes the spare, and the barn's empty sheaf becomes main");
    expect_free("main A4", FREE_NEW_SPARE, "main new1, spare A4", "or else a sheaf is made");
}

CHECK_IN(kmem, free_spare)
{
    expect_free("main A4, spare B0", FREE_SPARE, "main B1, spare A4",
                "with room in the spare, main and the spare change places");
}

CHECK_IN(kmem, free_barn)
{
    expect_free("main A4, spare B4, full C4, empty D0", FREE_BARN, "main D1, spare B4, full A4 C4",
                "with a full spare, main goes on top in the barn, and an empty sheaf replaces it");
    expect_free("main A4, spare B4, full C4", FREE_BARN, "main new1, spare B4, full A4 C4",
                "if the barn has no empty sheaf, one is made");
}

CHECK_IN(kmem, free_flush)
{
    fixture_open(2, "main A(a0 a1 a2 a3), spare B(a4 b0 a5 b1), " TEN_FULL);
    give("b4");
    expect_paths(EVENT(FREE_FLUSH), "with 10 full sheaves in the barn, the path is flush");
    expect_state("main B(b4), spare A(a0 a1 a2 a3)", "the flushed spare trades places with main");
    expect_freelist('a', "a4 a5", "the spare's objects go back to their slabs");
    expect_partial(HOME, "ba", "a flush starts at the top; a slab that was full joins the tail");
    fixture_close();
}

CHECK_IN(kmem, free_without_a_sheaf)
{
    fixture_open(2, "");
    without_new_sheaves(give("b7"));
    expect_freelist('b', "b7", "without a main, the object goes to its slab");
    expect_paths(EVENT(FREE_DIRECT), "without a main, the path is direct");
    set_state("main A(a0 a1 a2 a3)");
    without_new_sheaves(give("a4"));
    expect_freelist('a', "a0 a1 a2 a3", "if no spare can be had, main is flushed");
    expect_state("main A(a4)", "the object goes into the emptied main");
    expect_paths(EVENT(FREE_FLUSH_MAIN), "if no spare can be had, the path is flush-main");
    give("a5");
    give("a6");
    give("a7");
    set_state("spare B(b0 b1 b2 b3)");
    without_new_sheaves(give("b4"));
    expect_paths(EVENT(FREE_FLUSH_MAIN), "main goes to the barn only if it can be replaced");
    fixture_close();
}

static void flush(const char *names)
{
    void *objects[MAX_NAMED];

    irq_mask();
    slabs_flush(f.cache, objects, objects_named(names, objects));
    irq_unmask();
}

CHECK_IN(kmem, flush_chains)
{
    fixture_open(4, "");
    flush("a0 b0 a1 c0 d0 a2");
    expect_freelist('a', "a0 a1 a2", "a chain goes on the freelist, last to join first");
    expect_partial(HOME, "acdb", "who joins a chain trades places with the last who does not");
    expect_eq(sum_events(f.cache, FREE_NODE), 5, "a chain ends when it has passed 3 others");
    fixture_close();
}

CHECK_IN(kmem, flush_discards)
{
    fixture_open(7, "");
    flush("d0 c0 b0 a0");
    flush("a1 a2 a3 a4 a5 a6 a7");
    expect_partial(HOME, "abcd", "an empty slab stays while its node has under min_partial");
    flush("e0 e1 e2 e3 e4 e5 e6 e7");
    expect_partial(HOME, "abcde", "a slab that was full does not count itself");
    flush("f0 f1 f2 f3 f4 f5 f6 f7");
    expect_partial(HOME, "abcde", "with min_partial slabs on the list, an empty one goes");
    flush("b1 b2 b3 b4 b5 b6 b7");
    expect_partial(HOME, "acde", "a slab on the list counts itself");
    expect_eq(slabs_held(f.cache), 5, "a discarded slab goes back to the buddy allocator");
    fixture_close();
}
