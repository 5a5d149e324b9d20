/* The first steps of making a slab. Linking its objects into a freelist comes afterwards. */
#pragma once

#include <slub_common.h>

/* If memory is too fragmented for a slab of the usual order, this tries the smallest order. */
static ALWAYS_INLINE struct Page *get_pages(struct kmem_cache *cache, int node)
{
    const struct kmem_cache_shared *geometry = &cache->shared;
    struct Page *slab = slab_pages_get(cache, geometry->order, node);

    if (likely(slab)) {
        slab->objects = geometry->objects;
    } else if (geometry->min_order < geometry->order &&
               (slab = slab_pages_get(cache, geometry->min_order, node))) {
        slab->objects = geometry->min_objects;
        count_event(this_cpu_of(cache), ORDER_FALLBACK);
    }
    return slab;
}

/*
 * Returns a new slab whose objects are constructed, or NULL if there is no memory. The caller has
 * masked interrupts, and holds no lock.
 */
static ALWAYS_INLINE struct Page *slub_new_slab(struct kmem_cache *cache, int node)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    struct Page *slab = get_pages(cache, node);

    if (!slab)
        return NULL;
    if (unlikely(objects_need_set_up(cache)))
        for_each_object(object, slab)
            object_set_up(cache, object);
    count_event(cpu, ALLOC_SLAB);
    count_events(cpu, SLOTS_ADDED, slab->objects);
    return slab;
}
