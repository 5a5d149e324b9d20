/* How large a cache's slots, slabs and arrays are, and where its descriptors go. */
#include <debug.h>
#include <slab.h>

/* A slab of some order. */
struct layout {
    size_t objects, on_slab, waste;
};

/* Rounded up, so that the slots behind it are aligned. */
static size_t on_slab_bytes(const struct kmem_cache *cache, size_t objects)
{
    return ROUNDUP(offsetof(struct slab, bufctl) + objects * sizeof(bufctl_t), cache->align);
}

/* A descriptor inside the slab would cost large objects a whole slot, unless the waste holds it. */
static struct layout lay_out(const struct kmem_cache *cache, unsigned int order)
{
    size_t bytes = order_bytes(order), size = cache->size, objects = bytes / size;
    bool may_go_off_slab = size >= OFF_SLAB_MIN_SIZE && slab_descriptor_cache;

    while (objects && objects * size + on_slab_bytes(cache, objects) > bytes) {
        if (may_go_off_slab)
            return (struct layout){objects, 0, bytes - objects * size};
        objects--;
    }

    size_t on_slab = objects ? on_slab_bytes(cache, objects) : 0;

    return (struct layout){objects, on_slab, bytes - objects * size - on_slab};
}

/* The lowest order that wastes at most 1/8; failing that, the lowest that holds an object. */
static unsigned int choose_order(const struct kmem_cache *cache)
{
    unsigned int lowest = order_for_pages(pages_for_bytes(cache->size));

    for (unsigned int order = lowest; order <= MAX_ORDER; order++)
        if (lay_out(cache, order).waste <= order_bytes(order) / 8)
            return order;
    return lowest;
}

/* Linux's figures. The larger the objects, the fewer may sit idle in each CPU's array. */
static unsigned int limit_for(size_t size)
{
    if (size > 128 * KiB)
        return 1;
    if (size > PGSIZE)
        return 8;
    if (size > 1024)
        return 24;
    return size > 256 ? 54 : 120;
}

static void size_slabs(struct kmem_cache *cache)
{
    struct kmem_cache_shared *geometry = &cache->shared;

    geometry->order = choose_order(cache);

    struct layout layout = lay_out(cache, geometry->order);

    /* With 8 objects the waste is within 1/8, so an off-slab descriptor never chains above 15. */
    assert(layout.objects <= (layout.on_slab ? MAX_SLAB_OBJECTS : MAX_OFF_SLAB_OBJECTS));
    geometry->objects = layout.objects;
    geometry->on_slab = layout.on_slab;
    geometry->reciprocal = ((1UL << 32) + cache->size - 1) / cache->size;
    geometry->colour_step = MAX(cache->align, CACHE_LINE_SIZE);
    geometry->colours = layout.waste / geometry->colour_step + 1;
}

const char *slab_set_geometry(struct kmem_cache *cache)
{
    struct kmem_cache_shared *geometry = &cache->shared;

    cache->size =
        cache_is_debug(cache) ? debug_lay_out(cache) : ROUNDUP(cache->object_size, cache->align);
    if (cache->size > KMALLOC_MAX_SIZE)
        return "with its padding and metadata, an object is larger than the largest slab, 4 MiB";
    size_slabs(cache);
    geometry->limit = limit_for(cache->size);
    geometry->batchcount = (geometry->limit + 1) / 2;
    geometry->shared_factor = cache->size <= PGSIZE && nr_cpus() > 1 ? SHARED_FACTOR : 0;
    return NULL;
}
