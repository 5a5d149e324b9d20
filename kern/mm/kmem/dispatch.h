/*
 * Decides whether a call goes directly to the allocator, or through hooks.c. Zeroing and choosing a
 * node are common, so those calls go directly too.
 */
#pragma once

#include <allocator_fast.h>
#include <hooks.h>
#include <words.h>

static ALWAYS_INLINE bool needs_hooks(const struct kmem_cache *cache, gfp_t gfp)
{
    return unlikely((gfp | cache_hooks(cache)) & ALLOC_HOOKS);
}

/* Passes on an object that has just been allocated, or NULL. */
static ALWAYS_INLINE void *zeroed(const struct kmem_cache *cache, void *object)
{
    if (likely(object))
        fill_aligned(object, 0, cache->capacity);
    return object;
}

/* For NUMA_NO_NODE or a node that has memory. It zeroes the object if `gfp` says so. */
void *alloc_without_hooks(struct kmem_cache *cache, gfp_t gfp, int node);

/* alloc_with_hooks(), but it leaves the hooks out if it can. */
static ALWAYS_INLINE void *alloc_for(struct kmem_cache *cache, gfp_t gfp, int node, size_t size,
                                     uintptr_t caller)
{
    if ((gfp | cache_hooks(cache)) & (ALLOC_HOOKS & ~__GFP_ZERO) ||
        (node != NUMA_NO_NODE && !node_has_memory(node)))
        return alloc_with_hooks(cache, gfp, node, size, caller);
    return alloc_without_hooks(cache, gfp, node);
}
