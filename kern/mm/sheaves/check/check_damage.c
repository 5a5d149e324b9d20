/* Damaged sheaves, barns and slab lists are found, and the cache goes on working. */
#include "fixture.h"
#include <bugs.h>

#define WILD ((void *)0x4141414141414140)

CHECK_IN(debug, no_sheaves)
{
    struct kmem_cache *cache = private_cache("debug", 64, SLAB_POISON | SLAB_NO_USER_FLAGS);
    void *object = must_alloc(cache);

    kmem_cache_free(cache, object);
    expect(!sheaves_held(cache) && !cache->shared.capacity, "a debug cache has no sheaves");
    set_free_pointer(cache, object, WILD);
    expect_bug(BUG_FREELIST, object = must_alloc(cache), "a free pointer is checked before use");
    kmem_cache_free(cache, object);
    must_destroy(cache);
}

/* Counting must end whatever the damage, so it runs first. */
static void expect_one_repair(const char *rule)
{
    struct kmem_cache_usage usage;

    kmem_cache_usage(f.cache, &usage);
    expect_found_once(BUG_FREELIST, rule);
}

CHECK_IN(debug, validate_objects)
{
    fixture_open(1, "main A(a0 a1), full B(a3)");
    give("a0");
    expect_one_repair("an object is in a sheaf only once");
    stage_freelist("a2");
    give("a2");
    expect_one_repair("an object in a sheaf is not on its slab's freelist");
    f.cpu->main->objects[f.cpu->main->size++] = WILD;
    expect_one_repair("a sheaf holds no wild pointer");
    expect_state("main A(a1 a0)", "a repair keeps the sound objects");

    struct sheaf *sheaf = sheaf_named('B');

    sheaf->objects[0] = (char *)sheaf->objects[0] + 8;
    expect_one_repair("a sheaf holds the starts of objects");
    expect(f.barn->empty == sheaf && !f.barn->nr_full, "a barn has no empty sheaf among the full");
    fixture_close();
}

CHECK_IN(debug, validate_sheaves)
{
    fixture_open(1, "");
    f.cpu->main = WILD;
    expect_one_repair("main is a sheaf");
    set_state("spare A(a0)");
    expect_one_repair("a CPU with a spare has a main");
    f.cpu->spare = f.cpu->main;
    expect_one_repair("a sheaf is in one place");
    expect_state("main A(a0)", "a repair keeps the sound sheaves");
    set_state("spare B0");

    struct sheaf *spare = f.cpu->spare;

    spare->size = SHEAF_CAPACITY + 1;
    expect_one_repair("a sheaf holds at most its capacity");
    *spare = (struct sheaf){.capacity = 1000, .cache = f.cache};
    f.cpu->spare = spare;
    expect_one_repair("a sheaf has its cache's capacity");
    spare->capacity = SHEAF_CAPACITY;
    f.cpu->spare = spare;
    fixture_close();
}

CHECK_IN(debug, validate_barn)
{
    fixture_open(1, "full A(a0 a1 a2 a3), empty B0");

    struct sheaf *full = f.barn->full, *empty = f.barn->empty;

    full->next = full;
    expect_one_repair("validate ends on a looped stack of sheaves");
    empty->next = WILD;
    expect_one_repair("validate does not follow a wild link");
    empty->next = full;
    expect_one_repair("a barn has no full sheaf among the empty");
    f.barn->nr_full = 7;
    expect_one_repair("nr_full counts the barn's full sheaves");
    expect_object(must_alloc(f.cache), "a3", "the barn goes on working");
    fixture_close();
}

CHECK_IN(debug, validate_slabs)
{
    fixture_open(3, "");
    stage_freelist("a0 a1 b0");
    f.slab[0]->link.next = WILD;
    expect_one_repair("a node's list is a ring");
    remove_partial(&f.cache->node[HOME], f.slab[1]);
    expect_one_repair("validate finds a partial slab that is on no list");
    f.slab[2]->word |= WORD_FROZEN;
    expect_one_repair("no slab is frozen");
    set_free_pointer(f.cache, object_named("a1"), object_named("a0"));
    expect_one_repair("validate ends on a looped freelist");
    fixture_close();
}
