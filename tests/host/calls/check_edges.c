/* Rare cases that every allocator has, and that neither the model nor the kernel's checks reach. */
#include <account.h>
#include <bugs.h>
#include <host.h>

#define QUIET (GFP_KERNEL | __GFP_NOWARN)

CHECK_IN(edges, wrong_plain_cache)
{
    skip_unless(ALLOCATOR_HAS_SLABS, "an allocator with slabs");

    struct kmem_cache *cache = private_cache("one", 64, 0), *other = private_cache("other", 64, 0);
    void *objects[] = {must_alloc(other), must_alloc(cache), NULL};

    expect_bug(BUG_WRONG_CACHE, kmem_cache_free(other, objects[1]), "a free checks the cache");
    expect_bug(BUG_WRONG_CACHE, kmem_cache_free_bulk(cache, 3, objects),
               "a bulk free skips NULL and a stranger, and frees the rest");
    must_destroy(cache);
    kmem_cache_free(other, objects[0]);
    must_destroy(other);
}

CHECK_IN(edges, too_large_with_metadata)
{
    skip_unless(ALLOCATOR_HAS_DEBUG, "an allocator with debug caches");
    capture_output();
    expect(!kmem_cache_create("vast", KMALLOC_MAX_SIZE, 0, SLAB_RED_ZONE, NULL) &&
               text_has(captured_output(), "larger than the largest slab"),
           "an object that leaves no room for its red zones is refused");
}

CHECK_IN(edges, account_limit)
{
    struct kmem_cache *cache = private_cache("charged", 64, SLAB_ACCOUNT);
    struct kmem_account account = {.limit = 100};
    void *free_of_charge = must_alloc(cache);

    account_switch(&account);

    void *object = must_alloc(cache);

    expect(!kmem_cache_alloc(cache, QUIET) && !kmalloc(MiB, QUIET | __GFP_ACCOUNT),
           "a call that would pass the limit fails");
    kmem_cache_free(cache, free_of_charge);
    expect_eq(account.charged, 64, "neither a failure nor an uncharged object changes the account");
    kmem_cache_free(cache, object);
    kmem_fail_nth(2);
    expect(!kmem_cache_alloc(cache, QUIET), "a call fails if its charge cannot be recorded");
    kmem_fail_nth(0);
    expect_eq(account.charged, 0, "every charge is credited");
    account_switch(NULL);
    must_destroy(cache);
}

static size_t take_all(struct kmem_cache *cache, gfp_t gfp, void **pile)
{
    size_t count = 0;

    for (void *object; (object = kmem_cache_alloc(cache, gfp | __GFP_NOWARN)); count++)
        pile_push(pile, object);
    return count;
}

CHECK_IN(edges, cache_runs_out)
{
    skip_unless(other_node_with(1) != NUMA_NO_NODE, "2 nodes with memory");
    for (int debug = 0; debug <= ALLOCATOR_HAS_DEBUG; debug++) {
        struct kmem_cache *cache =
            private_cache("hungry", 200 * KiB, debug ? SLAB_CONSISTENCY_CHECKS : 0);
        void *pile = NULL;

        expect(take_all(cache, GFP_KERNEL | __GFP_THISNODE, &pile) &&
                   node_of_object(pile) == home_node(0),
               "__GFP_THISNODE never falls back");
        expect(take_all(cache, GFP_KERNEL, &pile) && node_of_object(pile) != home_node(0),
               "a cache falls back to other nodes");
        pile_free(&pile, cache);
        must_destroy(cache);
    }
}
