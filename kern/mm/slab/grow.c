/* Making a slab out of pages, and pages out of a slab. */
#include <allocator_fast.h>

/*
 * Slabs start on page boundaries, so their first objects would all compete for the same lines of
 * the processor's cache. Each of a CPU's new slabs therefore starts one step further in.
 */
static ALWAYS_INLINE unsigned int next_colour(struct kmem_cache *cache)
{
    unsigned long made = this_cpu_of(cache)->events[SLAB_MADE];

    return (unsigned int)(made % cache->shared.colours) * cache->shared.colour_step;
}

/* If there is no memory for it, the call that wants the slab reclaims and warns. */
static ALWAYS_INLINE struct slab *get_descriptor(const struct kmem_cache *cache,
                                                 const struct Page *page)
{
    const gfp_t gfp = GFP_LAST_TRY | __GFP_NOWARN;

    if (cache->shared.on_slab)
        return (struct slab *)((char *)page2kva(page) + page->colour);
    if (page_to_nid(page) == node_or_home(NUMA_NO_NODE))
        return allocator_alloc(slab_descriptor_cache, gfp);
    return allocator_alloc_node(slab_descriptor_cache, gfp, page_to_nid(page));
}

static ALWAYS_INLINE void chain_in_address_order(struct slab *slab, size_t objects)
{
    slab->inuse = slab->free = 0;
    for (size_t index = 1; index < objects; index++)
        slab->bufctl[index - 1] = (bufctl_t)index;
    slab->bufctl[objects - 1] = BUFCTL_END;
}

struct slab *slab_make(struct kmem_cache *cache, int node)
{
    struct Page *page = slab_pages_get(cache, cache->shared.order, node);

    if (!page)
        return NULL;
    page->colour = next_colour(cache);

    struct slab *slab = page->descriptor = get_descriptor(cache, page);

    if (!slab) {
        slab_pages_put(page);
        return NULL;
    }
    slab->first = first_object(page);
    chain_in_address_order(slab, cache->shared.objects);
    if (unlikely(objects_need_set_up(cache)))
        for (size_t index = 0; index < cache->shared.objects; index++)
            object_set_up(cache, object_number(page, index));
    count_event(cache, SLAB_MADE);
    return slab;
}

static ALWAYS_INLINE void release(struct kmem_cache *cache, struct slab *slab)
{
    struct Page *page = page_of_slab(cache, slab);

    if (unlikely(objects_need_tear_down(cache)))
        for (size_t index = 0; index < cache->shared.objects; index++)
            object_tear_down(cache, object_number(page, index));
    if (!cache->shared.on_slab)
        allocator_free(slab_descriptor_cache, page_of(slab), slab);
    count_event(cache, SLAB_RELEASED);
    slab_pages_put(page);
}

void slab_release_all(struct kmem_cache *cache, list_entry_t *doomed)
{
    list_for_each_safe(entry, doomed)
        release(cache, le2slab(entry));
}
