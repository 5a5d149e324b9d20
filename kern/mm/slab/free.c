/*
 * The slow free paths: the CPU's array is full, or the object is another node's. Each moves the
 * slabs that its node no longer needs to `doomed`, to be released once all locks are dropped.
 */
#include <slab.h>

static ALWAYS_INLINE bool free_to_shared(struct kmem_cache_node *node, void *const *objects,
                                         size_t count)
{
    struct array_cache *shared = &node->shared;

    if (shared->avail + count > shared->limit)
        return false;
    copy_entries(shared->entry + shared->avail, objects, count);
    set_avail(shared, shared->avail + count);
    return true;
}

/* A full array gives its coldest batch to its node: to the shared array, or else to the slabs. */
static enum slab_event flush(struct kmem_cache *cache, struct array_cache *array,
                             list_entry_t *doomed)
{
    struct kmem_cache_node *node = &cache->node[array->node];

    spin_lock(&node->list_lock);

    bool shared = free_to_shared(node, array->entry, array->batchcount);

    if (!shared)
        slab_put(cache, node, array->entry, array->batchcount, doomed);
    spin_unlock(&node->list_lock);
    drop_coldest(array, array->batchcount);
    return shared ? FREE_TO_SHARED : FREE_TO_SLABS;
}

/* The lock is the freeing node's own. The other node's is taken once for a whole array. */
static enum slab_event free_alien(struct kmem_cache *cache, struct alien_cache *alien, void *object,
                                  list_entry_t *doomed)
{
    spin_lock(&alien->lock);

    bool full = alien->array.avail == alien->array.limit;

    if (full)
        flush(cache, &alien->array, doomed);
    push(&alien->array, object);
    spin_unlock(&alien->lock);
    return full ? FREE_ALIEN_DRAIN : FREE_ALIEN;
}

/* For the first caches, before kmalloc can give them arrays. */
static enum slab_event free_direct(struct kmem_cache *cache, struct kmem_cache_node *node,
                                   void *object, list_entry_t *doomed)
{
    spin_lock(&node->list_lock);
    slab_put(cache, node, &object, 1, doomed);
    spin_unlock(&node->list_lock);
    return FREE_DIRECT;
}

static ALWAYS_INLINE enum slab_event choose_and_free(struct kmem_cache *cache, int node,
                                                     void *object, list_entry_t *doomed)
{
    struct array_cache *array = &this_cpu_of(cache)->array;

    if (unlikely(!array->limit))
        return free_direct(cache, &cache->node[node], object, doomed);
    if (node != array->node)
        return free_alien(cache, &cache->node[array->node].alien[node], object, doomed);

    enum slab_event path = flush(cache, array, doomed);

    push(array, object);
    return path;
}

void slab_free_slow(struct kmem_cache *cache, void *object, struct Page *page)
{
    list_entry_t doomed = LIST_INIT(doomed);

    if (unlikely(page->cache != cache))
        kmem_misdirected_free(cache, object);
    else
        count_event(cache, choose_and_free(cache, page_to_nid(page), object, &doomed));
    if (!list_empty(&doomed))
        slab_release_all(cache, &doomed);
    irq_unmask();
}
