/* Making a slab out of pages, and pages out of a slab. */
#include <random.h>
#include <slub.h>

static ALWAYS_INLINE void *chain_in_address_order(const struct kmem_cache *cache,
                                                  const struct Page *slab)
{
    /* A copy, which the compiler knows that the loop's stores leave alone. */
    const struct kmem_cache layout = {.free_offset = cache->free_offset, .secret = cache->secret};
    size_t size = cache->size;
    char *first = first_object(slab), *last = first + (slab->objects - 1) * size;

    for (char *object = first; object != last; object += size)
        set_free_pointer(&layout, object, object + size);
    set_free_pointer(&layout, last, NULL);
    return first;
}

/* Each object goes in behind an earlier one, or at the head: every order is equally likely. */
static void *chain_shuffled(const struct kmem_cache *cache, const struct Page *slab)
{
    uint64_t random = kmem_random();
    char *first = first_object(slab);
    void *head = NULL;

    for (size_t i = 0; i < slab->objects; i++) {
        char *object = first + i * cache->size;
        char *earlier = first + random_below(&random, i + 1) * cache->size;

        if (earlier == object) {
            set_free_pointer(cache, object, head);
            head = object;
        } else {
            set_free_pointer(cache, object, get_free_pointer(cache, earlier));
            set_free_pointer(cache, earlier, object);
        }
    }
    return head;
}

/* Where memory is too fragmented for the cache's order, a smaller slab is better than none. */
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

struct Page *slub_make_slab(struct kmem_cache *cache, int node, void **freelist)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    struct Page *slab = get_pages(cache, node);

    if (!slab)
        return NULL;
    if (unlikely(objects_need_set_up(cache)))
        for_each_object(object, slab)
            object_set_up(cache, object);
    *freelist = HARDEN ? chain_shuffled(cache, slab) : chain_in_address_order(cache, slab);
    count_event(cpu, ALLOC_SLAB);
    count_events(cpu, SLOTS_ADDED, slab->objects);
    return slab;
}

void slub_release_slab(struct kmem_cache *cache, struct Page *slab)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (unlikely(objects_need_tear_down(cache)))
        for_each_object(object, slab)
            object_tear_down(cache, object);
    count_event(cpu, FREE_SLAB);
    count_events(cpu, SLOTS_ADDED, -(unsigned long)slab->objects);
    slab_pages_put(slab);
}
