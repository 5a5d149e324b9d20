/* Making a slab out of pages. */
#include <new_slab.h>
#include <slub.h>

static ALWAYS_INLINE void *chain_in_address_order(const struct kmem_cache *cache,
                                                  const struct Page *slab)
{
    size_t size = cache->size;
    char *first = first_object(slab), *last = first + (slab->objects - 1) * size;

    for (char *object = first; object != last; object += size)
        set_free_pointer(cache, object, object + size);
    set_free_pointer(cache, last, NULL);
    return first;
}

struct Page *slub_make_slab(struct kmem_cache *cache, int node, void **freelist)
{
    struct Page *slab = slub_new_slab(cache, node);

    if (slab)
        *freelist = HARDEN ? slub_chain_shuffled(cache, slab) : chain_in_address_order(cache, slab);
    return slab;
}
