/*
 * The objects of caches. A free object's bytes go back to the heap, so no constructed state can
 * survive: the constructor runs at each allocation, and the destructor at each free.
 */
#include <allocator_fast.h>
#include <report.h>

static void count_own_pages(struct kmem_cache *cache, enum slob_event path)
{
    spin_lock(&heap.lock);
    heap.events[path]++;
    cache->shared.live += path == ALLOC_OWN_PAGES ? 1 : -1UL;
    spin_unlock(&heap.lock);
}

static NOINLINE void *alloc_own_pages(struct kmem_cache *cache, gfp_t gfp, int wanted)
{
    struct Page *page = NULL;

    irq_mask();

    int nearest = node_or_home(wanted);

    for_each_allowed_node(node, nearest, gfp)
        if ((page = slab_pages_get(cache, own_order(cache), *node)))
            break;
    if (page)
        count_own_pages(cache, ALLOC_OWN_PAGES);
    irq_unmask();
    return page ? page2kva(page) : NULL;
}

static NOINLINE void free_own_pages(struct kmem_cache *cache, struct Page *page)
{
    irq_mask();
    count_own_pages(cache, FREE_OWN_PAGES);
    slab_pages_put(page);
    irq_unmask();
}

static NOINLINE void run_masked(void (*function)(void *), void *object)
{
    irq_mask();
    function(object);
    irq_unmask();
}

void *allocator_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
    struct request request = {cache->size, cache->align, 0, cache->flags & SLAB_CACHE_DMA};
    void *object = has_own_pages(cache) ? alloc_own_pages(cache, gfp, node)
                                        : heap_alloc(cache, &request, gfp, node);

    if (unlikely(!object))
        return kmem_out_of_memory(cache, gfp, node);
    if (unlikely(cache->ctor))
        run_masked(cache->ctor, object);
    return object;
}

static NOINLINE void refuse_object(struct kmem_cache *cache, const void *object)
{
    if (report_bug(cache->name, BUG_INVALID_FREE, "free of %p, where no object of %zu bytes starts",
                   object, cache->size))
        print_backtrace();
}

/* Nothing says which cache a block of the heap came from, so this is all that can be checked. */
static ALWAYS_INLINE bool may_start_an_object(const struct kmem_cache *cache,
                                              const struct Page *page, const void *object)
{
    if (has_own_pages(cache))
        return object == page2kva(page);
    return !((uintptr_t)object & (cache->align - 1)) &&
           (uintptr_t)object % PGSIZE + cache->size <= PGSIZE;
}

void slob_free_object(struct kmem_cache *cache, void *object, struct Page *page)
{
    if (unlikely(page->cache != (has_own_pages(cache) ? cache : &heap_cache))) {
        kmem_misdirected_free(cache, object);
        return;
    }
    if (unlikely(!may_start_an_object(cache, page, object))) {
        refuse_object(cache, object);
        return;
    }
    if (unlikely(cache->dtor))
        run_masked(cache->dtor, object);
    if (has_own_pages(cache))
        free_own_pages(cache, page);
    else
        heap_free(cache, object, cache->size);
}

size_t allocator_alloc_bulk(struct kmem_cache *cache, gfp_t gfp, size_t n, void **objects)
{
    size_t got = 0;

    for (void *object; got < n && (object = allocator_alloc(cache, gfp));)
        objects[got++] = object;
    return got;
}

void allocator_free_bulk(struct kmem_cache *cache, size_t n, void **objects)
{
    for (size_t i = 0; i < n; i++) {
        if (likely(in_direct_map(objects[i])))
            allocator_free(cache, page_head(kva2page(objects[i])), objects[i]);
        else
            kmem_misdirected_free(cache, objects[i]);
    }
}
