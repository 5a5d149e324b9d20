/*
 * kmem_cache_alloc(), kmem_cache_free() and their variants: each tests for rare cases once, and
 * then calls the allocator.
 */
#include <dispatch.h>

void *alloc_without_hooks(struct kmem_cache *cache, gfp_t gfp, int node)
{
    void *object =
        node == NUMA_NO_NODE ? allocator_alloc(cache, gfp) : allocator_alloc_node(cache, gfp, node);

    return gfp & __GFP_ZERO ? zeroed(cache, object) : object;
}

/* Every call for an alias comes here. Most then continue on its real cache's fast path. */
static SEES_CALLER void *alloc_rare(struct kmem_cache *cache, gfp_t gfp, int node, const char *call)
{
    cache = real_cache(call, cache);
    return alloc_for(cache, gfp, node, cache->capacity, CALLER());
}

static SEES_CALLER void free_rare(struct kmem_cache *cache, void *object)
{
    cache = real_cache("kmem_cache_free", cache);
    if (cache_hooks(cache) || !in_direct_map(object))
        free_with_hooks(cache, object, CALLER());
    else
        allocator_free(cache, page_head(kva2page(object)), object);
}

void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
    if (needs_hooks(cache, gfp))
        return alloc_rare(cache, gfp, NUMA_NO_NODE, __func__);
    return allocator_alloc(cache, gfp);
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
    if (unlikely(cache_hooks(cache)))
        free_rare(cache, object);
    else if (unlikely(!in_direct_map(object)))
        kmem_misdirected_free(cache, object);
    else
        allocator_free(cache, page_head(kva2page(object)), object);
}

void *kmem_cache_zalloc(struct kmem_cache *cache, gfp_t gfp)
{
    if (needs_hooks(cache, gfp))
        return alloc_rare(cache, gfp | __GFP_ZERO, NUMA_NO_NODE, __func__);
    return zeroed(cache, allocator_alloc(cache, gfp));
}

void *kmem_cache_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
    if (needs_hooks(cache, gfp) || unlikely(!node_has_memory(node)))
        return alloc_rare(cache, gfp, node, __func__);
    return allocator_alloc_node(cache, gfp, node);
}

static size_t alloc_bulk_rare(struct kmem_cache *cache, gfp_t gfp, size_t n, void **objects,
                              uintptr_t caller)
{
    size_t got = 0;

    cache = real_cache("kmem_cache_alloc_bulk", cache);
    if (!needs_hooks(cache, gfp))
        return allocator_alloc_bulk(cache, gfp, n, objects);
    for (void *object;
         got < n && (object = alloc_for(cache, gfp, NUMA_NO_NODE, cache->capacity, caller));)
        objects[got++] = object;
    return got;
}

static void free_one_by_one(struct kmem_cache *cache, size_t n, void **objects, uintptr_t caller)
{
    while (n--) {
        if (cache)
            free_with_hooks(cache, objects[n], caller);
        else
            kfree_for(objects[n], caller);
    }
}

size_t kmem_cache_alloc_bulk(struct kmem_cache *cache, gfp_t gfp, size_t n, void **objects)
{
    size_t got = needs_hooks(cache, gfp) ? alloc_bulk_rare(cache, gfp, n, objects, CALLER())
                                         : allocator_alloc_bulk(cache, gfp, n, objects);

    if (likely(got == n))
        return n;
    free_one_by_one(real_cache(__func__, cache), got, objects, CALLER());
    while (got--)
        objects[got] = NULL;
    return 0;
}

void kmem_cache_free_bulk(struct kmem_cache *cache, size_t n, void **objects)
{
    cache = cache ? real_cache(__func__, cache) : NULL;
    /* HARDEN's test for a double free looks at one object at a time. */
    if (!HARDEN && likely(cache && !cache_hooks(cache)))
        allocator_free_bulk(cache, n, objects);
    else
        free_one_by_one(cache, n, objects, CALLER());
}
