/* A slab's birth and death, as far as every allocator does them alike. */
#include <allocator.h>
#include <debug.h>

static ALWAYS_INLINE struct Page *get_pages(struct kmem_cache *cache, unsigned int order, int node,
                                            bool dma)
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
    return get_pages(cache, order, node, cache->flags & SLAB_CACHE_DMA);
}

struct Page *heap_page_get(struct kmem_cache *cache, int node, bool dma)
{
    return get_pages(cache, 0, node, dma);
}

void slab_pages_put(struct Page *slab)
{
    slab->cache = NULL;
    clear_page_run(slab, 1UL << slab->order, PAGE_FREE);
    buddy_free(slab, slab->order);
}

struct slab_visitor {
    const struct kmem_cache *cache;
    void (*visit)(struct Page *slab, void *arg);
    void *arg;
};

static void visit_if_owned(struct Page *page, void *arg)
{
    const struct slab_visitor *visitor = arg;

    if (page->cache == visitor->cache)
        visitor->visit(page, visitor->arg);
}

void each_slab_of(const struct kmem_cache *cache, void (*visit)(struct Page *slab, void *arg),
                  void *arg)
{
    if (!allocator_is_empty(cache))
        page_walk(visit_if_owned, &(struct slab_visitor){cache, visit, arg});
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
