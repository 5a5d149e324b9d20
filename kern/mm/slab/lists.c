/* Objects leave and join their slabs, and slabs move between a node's three lists. */
#include <slab.h>

/* A refill reads it without the lock. */
static ALWAYS_INLINE void add_free_objects(struct kmem_cache_node *node, unsigned long count)
{
    WRITE_ONCE(node->free_objects, node->free_objects + count);
}

void slab_add(const struct kmem_cache *cache, struct kmem_cache_node *node, struct slab *slab)
{
    list_add(list_for(cache, node, slab), &slab->link);
    node->total_slabs++;
    node->free_slabs += slab->inuse == 0;
    add_free_objects(node, cache->shared.objects - slab->inuse);
}

/* The slab's chain has `count` objects, one at least. */
void slab_take(const struct kmem_cache *cache, struct kmem_cache_node *node, struct slab *slab,
               void **objects, size_t count)
{
    bool was_free = slab->inuse == 0;

    unchain(cache, slab, objects, count);
    add_free_objects(node, -count);
    if (was_free) {
        node->free_slabs--;
        node->free_touched = true;
    }
    if (was_free || slab->free == BUFCTL_END) {
        list_del(&slab->link);
        list_add(list_for(cache, node, slab), &slab->link);
    }
}

/* A slab that was full joins the tail of the partial list, where it has time to empty. */
static ALWAYS_INLINE void put_one(const struct kmem_cache *cache, struct kmem_cache_node *node,
                                  void *object)
{
    struct slab *slab = page_of(object)->descriptor;
    size_t index = index_of(cache, slab, object), next = slab->free, inuse = slab->inuse - 1UL;

    slab->bufctl[index] = (bufctl_t)next;
    slab->free = (bufctl_t)index;
    slab->inuse = (bufctl_t)inuse;
    if (unlikely(!inuse)) {
        list_del(&slab->link);
        list_add(&node->slabs_free, &slab->link);
        node->free_slabs++;
    } else if (unlikely(next == BUFCTL_END)) {
        list_del(&slab->link);
        list_add_before(&node->slabs_partial, &slab->link);
    }
}

void slab_put(const struct kmem_cache *cache, struct kmem_cache_node *node, void *const *objects,
              size_t count, list_entry_t *doomed)
{
    for (size_t i = 0; i < count; i++)
        put_one(cache, node, objects[i]);
    add_free_objects(node, count);
    while (node->free_slabs && node->free_objects > node->free_limit)
        slab_doom_oldest(cache, node, doomed);
}

void slab_doom_oldest(const struct kmem_cache *cache, struct kmem_cache_node *node,
                      list_entry_t *doomed)
{
    list_entry_t *oldest = list_prev(&node->slabs_free);

    list_del(oldest);
    list_add(doomed, oldest);
    node->total_slabs--;
    node->free_slabs--;
    add_free_objects(node, -(unsigned long)cache->shared.objects);
}
