/* kmem_cache_alloc(), kmem_cache_free() and their variants: one test, then the allocator. */
#include <allocator_fast.h>
#include <hooks.h>

static ALWAYS_INLINE bool needs_hooks(const struct kmem_cache *cache, gfp_t gfp)
{
    return unlikely((gfp | cache_hooks(cache)) & ALLOC_HOOKS);
}

static SEES_CALLER void *alloc_rare(struct kmem_cache *cache, gfp_t gfp)
{
    return alloc_with_hooks(cache, gfp, NUMA_NO_NODE, object_size_of(cache), CALLER());
}

static SEES_CALLER void free_rare(struct kmem_cache *cache, void *object)
{
    free_with_hooks(cache, object, CALLER());
}

void *kmem_cache_alloc(struct kmem_cache *cache, gfp_t gfp)
{
    return needs_hooks(cache, gfp) ? alloc_rare(cache, gfp) : allocator_alloc(cache, gfp);
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
    if (unlikely(cache_hooks(cache) || !in_direct_map(object)))
        free_rare(cache, object);
    else
        allocator_free(cache, page_head(kva2page(object)), object);
}

void *kmem_cache_zalloc(struct kmem_cache *cache, gfp_t gfp)
{
    return alloc_with_hooks(cache, gfp | __GFP_ZERO, NUMA_NO_NODE, object_size_of(cache), CALLER());
}

void *kmem_cache_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
    return alloc_with_hooks(cache, gfp, node, object_size_of(cache), CALLER());
}

static NOINLINE size_t alloc_one_by_one(struct kmem_cache *cache, gfp_t gfp, size_t n,
                                        void **objects, uintptr_t caller)
{
    for (size_t i = 0; i < n; i++) {
        void *object = alloc_with_hooks(cache, gfp, NUMA_NO_NODE, object_size_of(cache), caller);

        if (!object)
            return i;
        objects[i] = object;
    }
    return n;
}

static NOINLINE void free_one_by_one(struct kmem_cache *cache, size_t n, void **objects,
                                     uintptr_t caller)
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
    size_t got = needs_hooks(cache, gfp) ? alloc_one_by_one(cache, gfp, n, objects, CALLER())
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
    if (HARDEN || unlikely(!cache || cache_hooks(cache)))
        free_one_by_one(cache, n, objects, CALLER());
    else
        allocator_free_bulk(cache, n, objects);
}
