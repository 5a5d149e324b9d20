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

static ALWAYS_INLINE void *alloc_whole(struct kmem_cache *cache, gfp_t gfp, int node,
                                       uintptr_t caller)
{
    return alloc_for(cache, gfp, node, cache->capacity, caller);
}

static ALWAYS_INLINE bool free_needs_hooks(const struct kmem_cache *cache, const void *object)
{
    return unlikely(cache_hooks(cache) || !in_direct_map(object));
}

static SEES_CALLER void *alloc_hooked(struct kmem_cache *cache, gfp_t gfp)
{
    return alloc_whole(real_cache("kmem_cache_alloc", cache), gfp, NUMA_NO_NODE, CALLER());
}

static SEES_CALLER void free_hooked(struct kmem_cache *cache, void *object)
{
    free_with_hooks(real_cache("kmem_cache_free", cache), object, CALLER());
}

/* Every call for an alias comes here. Most then continue on its real cache's fast path. */
static SEES_CALLER void *alloc_rare(struct kmem_cache *cache, gfp_t gfp)
{
    if (cache_is_alias(cache) && !needs_hooks(cache->real, gfp))
        return allocator_alloc(cache->real, gfp);
    return alloc_hooked(cache, gfp);
}

static SEES_CALLER void free_rare(struct kmem_cache *cache, void *object)
{
    if (cache_is_alias(cache) && !free_needs_hooks(cache->real, object))
        allocator_free(cache->real, page_head(kva2page(object)), object);
    else
        free_hooked(cache, object);
}

void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
    return needs_hooks(cache, gfp) ? alloc_rare(cache, gfp) : allocator_alloc(cache, gfp);
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
    if (unlikely(cache_hooks(cache)))
        free_rare(cache, object);
    else if (unlikely(!in_direct_map(object)))
        free_hooked(cache, object);
    else
        allocator_free(cache, page_head(kva2page(object)), object);
}

static SEES_CALLER void *zalloc_rare(struct kmem_cache *cache, gfp_t gfp)
{
    return alloc_whole(real_cache("kmem_cache_zalloc", cache), gfp | __GFP_ZERO, NUMA_NO_NODE,
                       CALLER());
}

void *kmem_cache_zalloc(struct kmem_cache *cache, gfp_t gfp)
{
    return needs_hooks(cache, gfp) ? zalloc_rare(cache, gfp)
                                   : zeroed(cache, allocator_alloc(cache, gfp));
}

static SEES_CALLER void *alloc_node_rare(struct kmem_cache *cache, gfp_t gfp, int node)
{
    return alloc_whole(real_cache("kmem_cache_alloc_node", cache), gfp, node, CALLER());
}

void *kmem_cache_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
    if (!needs_hooks(cache, gfp) && likely(node_has_memory(node)))
        return allocator_alloc_node(cache, gfp, node);
    return alloc_node_rare(cache, gfp, node);
}

static NOINLINE size_t alloc_bulk_rare(struct kmem_cache *cache, gfp_t gfp, size_t n,
                                       void **objects, uintptr_t caller)
{
    cache = real_cache("kmem_cache_alloc_bulk", cache);
    if (!needs_hooks(cache, gfp))
        return allocator_alloc_bulk(cache, gfp, n, objects);
    for (size_t i = 0; i < n; i++) {
        void *object = alloc_whole(cache, gfp, NUMA_NO_NODE, caller);

        if (!object)
            return i;
        objects[i] = object;
    }
    return n;
}

static NOINLINE void free_one_by_one(struct kmem_cache *cache, size_t n, void **objects,
                                     uintptr_t caller)
{
    cache = cache ? real_cache("kmem_cache_free_bulk", cache) : NULL;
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
    free_one_by_one(cache, got, objects, CALLER());
    while (got--)
        objects[got] = NULL;
    return 0;
}

void kmem_cache_free_bulk(struct kmem_cache *cache, size_t n, void **objects)
{
    /* HARDEN's test for a double free looks at one object at a time. */
    if (!HARDEN && likely(cache && !cache_hooks(cache)))
        allocator_free_bulk(cache, n, objects);
    else if (!HARDEN && cache && cache_is_alias(cache) && !cache_hooks(cache->real))
        allocator_free_bulk(cache->real, n, objects);
    else
        free_one_by_one(cache, n, objects, CALLER());
}
