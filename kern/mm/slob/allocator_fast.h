/* SLOB has no fast path: every call takes the heap's lock. */
#pragma once

#include <slob.h>

void slob_free_object(struct kmem_cache *cache, void *object, struct Page *page);
void slob_kfree(void *block);

static ALWAYS_INLINE void *allocator_alloc(struct kmem_cache *cache, gfp_t gfp)
{
    return allocator_alloc_node(cache, gfp, NUMA_NO_NODE);
}

/* kfree() passes the cache that it finds in the struct Page. */
static ALWAYS_INLINE void allocator_free(struct kmem_cache *cache, struct Page *page, void *object)
{
    if (cache == &heap_cache)
        slob_kfree(object);
    else
        slob_free_object(cache, object, page);
}
