/* Shuffling a new slab, and releasing a slab. */
#include <random.h>
#include <slub_common.h>

/*
 * Links a slab's objects in random order. Each object is inserted at the head, or after a randomly
 * chosen earlier object. This makes every order equally likely.
 */
void *slub_chain_shuffled(const struct kmem_cache *cache, const struct Page *slab)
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

/* An allocator's slab.c may define its own, as those in hand-ins of release ea0d25c do. */
DEFAULT void slub_release_slab(struct kmem_cache *cache, struct Page *slab)
{
    if (unlikely(objects_need_tear_down(cache)))
        for_each_object(object, slab)
            object_tear_down(cache, object);

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    count_event(cpu, FREE_SLAB);
    count_events(cpu, SLOTS_ADDED, -(unsigned long)slab->objects);
    slab_pages_put(slab);
}
