/* Giving cached memory back to the page allocator: on request, and when it has run out. */
#include <allocator.h>

#define MAX_ROUNDS_WITHOUT_GAIN 2

void kstack_reap(void); /* in kern/mm/vm */

size_t kmem_cache_shrink(struct kmem_cache *cache)
{
    return allocator_shrink(real_cache("kmem_cache_shrink", cache));
}

size_t sweep_caches(size_t (*sweep)(struct kmem_cache *))
{
    size_t released = 0;

    mutex_lock(&cache_list_mutex);
    for (list_entry_t *entry = cache_list.prev; entry != &cache_list; entry = entry->prev)
        released += sweep(le2cache(entry));
    mutex_unlock(&cache_list_mutex);
    return released;
}

/*
 * Goes from the newest cache to the oldest, because shrinking a cache may free objects of older
 * ones. For example, SLAB frees its slabs' descriptors. Adds to `released`, and returns whether a
 * destructor has run.
 */
static bool shrink_every_cache(size_t (*shrink)(struct kmem_cache *), size_t *released)
{
    bool destructed = false;

    for (list_entry_t *entry = cache_list.prev; entry != &cache_list; entry = entry->prev) {
        struct kmem_cache *cache = le2cache(entry);
        size_t slabs = shrink(cache);

        *released += slabs;
        destructed |= slabs && cache->dtor;
    }
    return destructed;
}

/*
 * A destructor may free objects to a cache that has already been shrunk, so another round follows.
 * But other CPUs, and the destructors themselves, could keep making new slabs for ever. So the
 * rounds also end when the number of free pages stops rising, which must happen eventually.
 */
static size_t reap(size_t (*shrink)(struct kmem_cache *))
{
    size_t released = 0, most_free = 0;

    kstack_reap();
    if (KASAN)
        kasan_empty_quarantine();
    tombstones_free();
    for (int without_gain = 0;
         without_gain < MAX_ROUNDS_WITHOUT_GAIN && shrink_every_cache(shrink, &released);) {
        size_t free = nr_free_pages();

        without_gain = free > most_free ? 0 : without_gain + 1;
        most_free = MAX(most_free, free);
    }
    return released;
}

size_t kmem_cache_reap(void)
{
    mutex_lock(&cache_list_mutex);

    size_t released = reap(allocator_shrink);

    mutex_unlock(&cache_list_mutex);
    return released;
}

struct sequel {
    void (*then)(void *arg);
    void *arg;
};

static void reap_and_go_on(void *arg)
{
    const struct sequel *sequel = arg;

    reap(allocator_reclaim);
    sequel->then(sequel->arg);
}

/* Unlike kmem_inspect(), it frees nothing before the other CPUs have stopped: they could take it.
 */
void kmem_reclaim(void (*then)(void *arg), void *arg)
{
    mutex_lock(&cache_list_mutex);
    smp_stop_world(reap_and_go_on, &(struct sequel){then, arg});
    mutex_unlock(&cache_list_mutex);
}
