/*
 * Making a slab. The objects that a refill wants go directly into its array. Only the other objects
 * are linked into a freelist.
 */
#include <new_slab.h>
#include <sheaves.h>

/* Returns a freelist of the slab's objects from number `taken` on, lowest first. */
static void *chain_the_rest(const struct kmem_cache *cache, const struct Page *slab, size_t taken)
{
    size_t size = cache->size;
    char *first = first_object(slab), *head = NULL;

    for (char *object = first + slab->objects * size; object != first + taken * size;) {
        object -= size;
        set_free_pointer(cache, object, head);
        head = object;
    }
    return head;
}

/* These two put `count` objects in the array, and return a freelist of the others. */
static ALWAYS_INLINE void *take_lowest(const struct kmem_cache *cache, const struct Page *slab,
                                       void **objects, size_t count)
{
    size_t size = cache->size;
    char *object = first_object(slab);

    for (size_t i = 0; i < count; i++, object += size)
        objects[i] = object;
    return chain_the_rest(cache, slab, count);
}

static void *take_shuffled(const struct kmem_cache *cache, const struct Page *slab, void **objects,
                           size_t count)
{
    void *object = slub_chain_shuffled(cache, slab);

    for (size_t i = 0; i < count; i++, object = get_free_pointer(cache, object))
        objects[i] = object;
    return object;
}

struct Page *slab_make_into(struct kmem_cache *cache, int node, void **objects, size_t n)
{
    struct Page *slab = slub_new_slab(cache, node);

    if (!slab)
        return NULL;

    size_t count = MIN(n, slab->objects);
    void *freelist = HARDEN ? take_shuffled(cache, slab, objects, count)
                            : take_lowest(cache, slab, objects, count);

    slab->word = make_word(freelist, count, false);
    return slab;
}

struct Page *slub_make_slab(struct kmem_cache *cache, int node, void **freelist)
{
    struct Page *slab = slab_make_into(cache, node, NULL, 0);

    if (slab)
        *freelist = word_freelist(slab->word);
    return slab;
}
