/*
 * A constructor or destructor uses other caches, and their destructors may free to the first cache
 * again. Here it does so itself, once, in the middle of a refill or a flush.
 */
#include "fixture.h"

static const char *to_free;

static void come_back(void *unused)
{
    void *objects[MAX_NAMED];
    size_t n = objects_named(to_free, objects);

    to_free = "";
    for (size_t i = 0; i < n; i++)
        kmem_cache_free(f.cache, objects[i]);
}

static void open_with_hooks(unsigned int slabs, const char *state, const char *names)
{
    fixture_open(slabs, state);
    f.cache->shared.min_partial = 0;
    f.cache->ctor = f.cache->dtor = come_back;
    to_free = names;
}

static void expect_live_and_close(unsigned long live)
{
    struct kmem_cache_usage usage;

    expect(!*to_free, "the constructor or destructor has run");
    kmem_cache_usage(f.cache, &usage);
    expect_eq(usage.active_objects, live, "no object is lost, and none is free twice");
    fixture_close();
}

CHECK_IN(kmem, free_during_refill)
{
    open_with_hooks(1, "main A0, spare B0", "a0 a1 a2 a3 a4");
    must_alloc(f.cache);
    expect_partial(HOME, "b", "the refill has made a slab");
    expect_state("full A(a0 a1 a2 a3)", "a spare that is in the way goes to the barn");
    expect_live_and_close(4);
}

CHECK_IN(kmem, free_during_flush)
{
    open_with_hooks(3, "main A(b0 b1 b2 b3), spare B(a0 a1 a2 a3), " TEN_FULL, "c0 c1");
    stage_freelist("a4 a5 a6 a7");
    give("b4");
    expect_live_and_close(9);
}

CHECK_IN(kmem, free_during_shrink)
{
    open_with_hooks(2, "main A(a0 a1 a2 a3)", "b0 b1 b2 b3 b4 b5");
    stage_freelist("a4 a5 a6 a7");
    kmem_cache_shrink(f.cache);
    expect_eq(sheaves_held(f.cache), 0, "a shrink also flushes what a destructor frees meanwhile");
    expect_live_and_close(2);
}
