/* The fast paths: a pop and a push on this CPU's list. */
#pragma once

#include <allocator.h>

/* Both are entered with interrupts masked, and unmask them. */
void *alloc_slow(struct kmem_cache *cache, gfp_t gfp);
void free_slow(struct kmem_cache *cache, struct Page *slab, void *object);

static ALWAYS_INLINE void **free_pointer(const struct kmem_cache *cache, const void *object)
{
    return (void **)((char *)object + cache->free_offset);
}

static ALWAYS_INLINE void *allocator_alloc(struct kmem_cache *cache, gfp_t gfp)
{
    irq_mask();

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    void *object = cpu->free;

    if (unlikely(!object))
        return alloc_slow(cache, gfp);
    cpu->free = *free_pointer(cache, object);
    cpu->room++;
    irq_unmask();
    return object;
}

static ALWAYS_INLINE void allocator_free(struct kmem_cache *cache, struct Page *slab, void *object)
{
    if (unlikely(slab->cache != cache)) {
        kmem_misdirected_free(cache, object);
        return;
    }
    irq_mask();

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (unlikely(cpu->room <= 0 || page_to_nid(slab) != cpu->node)) {
        free_slow(cache, slab, object);
        return;
    }
    *free_pointer(cache, object) = cpu->free;
    cpu->free = object;
    cpu->room--;
    irq_unmask();
}
