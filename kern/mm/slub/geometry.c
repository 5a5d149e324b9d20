/* How large a cache's slots and slabs are, and how many slabs it keeps in reserve. */
#include <debug.h>
#include <slub.h>

static unsigned int lowest_order_for(size_t bytes)
{
    return order_for_pages(pages_for_bytes(bytes));
}

/*
 * The lowest order at which a slab holds `count` objects, and wastes at most 1/fraction of its
 * bytes. The result is above max_order if there is no such order.
 */
static unsigned int order_within_waste(size_t size, size_t count, unsigned int fraction,
                                       const struct kmem_config *config)
{
    unsigned int order = MAX(config->min_order, lowest_order_for(count * size));

    while (order <= config->max_order && order_bytes(order) % size > order_bytes(order) / fraction)
        order++;
    return order;
}

/* Chooses the order of a cache's slabs. */
unsigned int slub_order(size_t size, const struct kmem_config *config, int cpus)
{
    /*
     * With many objects in a slab, a CPU needs the node's lock less often, so more CPUs want more
     * objects. But high orders fragment memory. If no order meets all the goals, this first accepts
     * more waste, and then fewer objects.
     */
    size_t wanted = config->min_objects ? config->min_objects : 4 * (fls(cpus) + 1);

    for (size_t count = MIN(wanted, order_bytes(config->max_order) / size); count > 1; count--) {
        for (unsigned int fraction = 16; fraction >= 4; fraction /= 2) {
            unsigned int order = order_within_waste(size, count, fraction, config);

            if (order <= config->max_order)
                return order;
        }
    }
    return MAX(config->min_order, lowest_order_for(size));
}

/* Sets cache->size, the size of a slot, and cache->free_offset, the place of the free pointer. */
static void lay_out_slot(struct kmem_cache *cache)
{
    size_t size = ROUNDUP(cache->object_size, KMEM_MIN_ALIGN);

    /* An overflow from a neighbour reaches the middle last, so the free pointer goes there. */
    cache->free_offset = ROUNDDOWN(cache->object_size / 2, sizeof(void *));
    if (cache_is_debug(cache)) {
        size = debug_lay_out(cache);
    } else if (cache_keeps_contents(cache)) {
        cache->free_offset = size;
        size += sizeof(void *);
    }
    cache->size = ROUNDUP(size, cache->align);
}

static unsigned int min_partial_for(size_t size)
{
    unsigned int half_of_log2 = (fls(size) - 1) / 2;

    return MIN(MAX(half_of_log2, 5), 10);
}

static unsigned int cpu_partial_for(size_t size)
{
    if (size >= 4096)
        return 2;
    if (size >= 1024)
        return 6;
    return size >= 256 ? 13 : 30;
}

void slub_set_geometry(struct kmem_cache *cache)
{
    struct kmem_cache_shared *geometry = &cache->shared;

    lay_out_slot(cache);
    geometry->order = slub_order(cache->size, &kmem_config, nr_cpus());
    /* Only a very high slub_min_order or slub_min_objects can overflow `inuse`. */
    while (geometry->order && order_bytes(geometry->order) / cache->size > MAX_SLAB_OBJECTS)
        geometry->order--;
    geometry->objects = order_bytes(geometry->order) / cache->size;
    geometry->min_order = lowest_order_for(cache->size);
    geometry->min_objects = order_bytes(geometry->min_order) / cache->size;
    geometry->min_partial = min_partial_for(cache->size);
    geometry->cpu_partial = cache_is_debug(cache) ? 0 : cpu_partial_for(cache->size);
}
