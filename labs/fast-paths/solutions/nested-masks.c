/* uCore's names for the mask, and one more mask for the slow path to end. The order by recursion.
 */

static unsigned int order_for(size_t size, size_t n, unsigned int fraction,
                              const struct kmem_config *config)
{
    if (n <= 1)
        return MAX(lowest_order_for(size), config->min_order);
    for (unsigned int order = config->min_order; order <= config->max_order; order++) {
        size_t bytes = order_bytes(order), objects = bytes / size;

        if (objects >= n && bytes - objects * size <= bytes / fraction)
            return order;
    }
    return fraction > 4 ? order_for(size, n, fraction / 2, config)
                        : order_for(size, n - 1, 16, config);
}

unsigned int slub_order(size_t size, const struct kmem_config *config, int cpus)
{
    size_t most = order_bytes(config->max_order) / size, n = config->min_objects;

    if (!n)
        n = 4 + 4 * fls(cpus);
    return order_for(size, n < most ? n : most, 16, config);
}

static void lay_out_slot(struct kmem_cache *cache)
{
    size_t padded = ROUNDUP(cache->object_size, 8);
    bool behind = cache_keeps_contents(cache);

    cache->free_offset = behind ? padded : cache->object_size / 16 * 8UL;
    cache->size = cache_is_debug(cache) ? debug_lay_out(cache)
                                        : ROUNDUP(padded + (behind ? 8 : 0), cache->align);
}

static unsigned int min_partial_for(size_t size)
{
    unsigned int log2 = 0;

    while (size >>= 1)
        log2++;
    return log2 < 10 ? 5 : log2 > 20 ? 10 : log2 / 2;
}

static unsigned int cpu_partial_for(size_t size)
{
    return size < 256 ? 30 : size < 1024 ? 13 : size < 4096 ? 6 : 2;
}

static ALWAYS_INLINE void *alloc_fast(const struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    void *object = cpu->freelist;

    cpu->freelist = object ? get_free_pointer(cache, object) : NULL;
    return object;
}

static ALWAYS_INLINE void free_fast(const struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                    void *head, void *tail)
{
    set_free_pointer(cache, tail, __atomic_exchange_n(&cpu->freelist, head, __ATOMIC_RELAXED));
}

static ALWAYS_INLINE void *allocator_alloc(struct kmem_cache *cache, gfp_t gfp)
{
    bool flag;

    local_intr_save(flag);

    void *object = alloc_fast(cache, this_cpu(cache->cpu));

    if (!object)
        return slub_alloc_slow(cache, gfp);
    local_intr_restore(flag);
    return object;
}

static ALWAYS_INLINE void allocator_free(struct kmem_cache *cache, struct Page *slab, void *object)
{
    bool flag;

    local_intr_save(flag);
    if (this_cpu(cache->cpu)->page == slab) {
        free_fast(cache, this_cpu(cache->cpu), object, object);
    } else {
        irq_mask();
        slub_free_slow(cache, object, slab);
    }
    local_intr_restore(flag);
}
