/* The steps of making and releasing a slab that are the same in every allocator. */
#include <allocator.h>
#include <debug.h>

struct Page *slab_pages_get_in(struct kmem_cache *cache, unsigned int order, int node, bool dma)
{
    gfp_t gfp = dma ? __GFP_THISNODE | __GFP_DMA : __GFP_THISNODE;

    if (fault_strikes(&page_fault_injection))
        return NULL;

    struct Page *slab = buddy_alloc(order, gfp, node);

    if (slab) {
        set_page_run(slab, 1UL << order, PAGE_SLAB);
        slab->order = (uint8_t)order;
        slab->cache = cache;
    }
    return slab;
}

struct Page *slab_pages_get(struct kmem_cache *cache, unsigned int order, int node)
{
    return slab_pages_get_in(cache, order, node, cache->flags & SLAB_CACHE_DMA);
}

void slab_pages_put(struct Page *slab)
{
    slab->cache = NULL;
    clear_page_run(slab, 1UL << slab->order, PAGE_FREE);
    buddy_free(slab, slab->order);
}

struct Page *slab_create(struct kmem_cache *cache, int node)
{
    struct Page *slab = slab_pages_get(cache, cache->slabs.order, node);

    if (slab && objects_need_set_up(cache))
        for_each_slot(object, slab)
            object_set_up(cache, object);
    __atomic_fetch_add(&cache->slabs.created, slab != NULL, __ATOMIC_RELAXED);
    return slab;
}

void slab_destroy(struct Page *slab)
{
    if (objects_need_tear_down(slab->cache))
        for_each_slot(object, slab)
            object_tear_down(slab->cache, object);
    __atomic_fetch_add(&slab->cache->slabs.destroyed, 1, __ATOMIC_RELAXED);
    slab_pages_put(slab);
}

void object_set_up(struct kmem_cache *cache, void *object)
{
    if (cache_is_debug(cache))
        debug_set_up(cache, object);
    if (cache->ctor)
        cache->ctor(object);
}

void object_tear_down(struct kmem_cache *cache, void *object)
{
    /* The last chance to notice a write after free. */
    if (cache_is_debug(cache))
        debug_check_free_object(cache, object);
    if (cache->dtor)
        cache->dtor(object);
}
