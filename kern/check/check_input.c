/* Bad arguments are refused, with a message, and change nothing. */
#include <helpers.h>

CHECK_IN(input, bad_caches)
{
    static const char long_name[] =
        "a-name-of-64-characters-a-name-of-64-characters-a-name-of-64-cha";

    expect(!kmem_cache_create("empty", 0, 0, 0, NULL), "an object has at least one byte");
    expect(!kmem_cache_create("huge", 4 * MiB + 1, 0, 0, NULL) &&
               !kmem_cache_create("huge", SIZE_MAX, 0, 0, NULL),
           "an object fits in the largest block");
    expect(!kmem_cache_create("odd", 64, 24, 0, NULL) &&
               !kmem_cache_create("vast", 64, 8 * MiB, 0, NULL),
           "an alignment is a power of two, up to the largest block");
    expect(!kmem_cache_create(NULL, 64, 0, 0, NULL) && !kmem_cache_create("", 64, 0, 0, NULL) &&
               !kmem_cache_create(long_name, 64, 0, 0, NULL),
           "a name has 1 to 63 characters");
    expect(!kmem_cache_create("flags", 64, 0, 1UL << 40, NULL), "every flag is a SLAB_ flag");
    expect_eq(kmem_cache_destroy(NULL), 0, "destroying NULL does nothing");
}

CHECK_IN(input, bad_nodes)
{
    struct kmem_cache *cache = private_cache("nodes", 64, 0);

    expect(!kmem_cache_alloc_node(cache, GFP_KERNEL, nr_nodes()) &&
               !kmalloc_node(64, GFP_KERNEL, -2) && !kmalloc_node(MiB, GFP_KERNEL, MAX_NODES) &&
               !alloc_pages_node(nr_nodes(), GFP_KERNEL, 0),
           "a node that the machine lacks gives NULL");
    kmem_cache_free(cache, NULL);
    expect_eq(kmem_cache_alloc_bulk(cache, GFP_KERNEL, 0, NULL), 0,
              "an empty bulk call is harmless");
    kmem_cache_free_bulk(cache, 0, NULL);
    must_destroy(cache);
}

CHECK_IN(input, largest_block)
{
    void *block = kmalloc(KMALLOC_MAX_SIZE, GFP_KERNEL | __GFP_NOWARN);

    skip_unless(block || nr_free_pages() > 4 * MAX_BLOCK_PAGES, "a free block of 4 MiB");
    expect(block && (uintptr_t)block % KMALLOC_MAX_SIZE == 0, "4 MiB is served, aligned to 4 MiB");
    kfree(block);
}
