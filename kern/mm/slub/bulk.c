/* Many objects in one call: one mask for a run of pops, and one push for each slab's chain. */
#include <allocator_fast.h>

/* Pops until the CPU freelist or the array is exhausted, and returns where it has got to. */
static ALWAYS_INLINE void **pop_many(struct kmem_cache *cache, void **next, void **end)
{
    irq_mask();

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    void *object = cpu->freelist;

    for (; object && next != end; object = get_free_pointer(cache, object))
        *next++ = object;
    cpu->freelist = object;
    irq_unmask();
    return next;
}

size_t allocator_alloc_bulk(struct kmem_cache *cache, gfp_t gfp, size_t n, void **objects)
{
    void **next = objects, **end = objects + n;

    while (unlikely((next = pop_many(cache, next, end)) != end)) {
        void *object = allocator_alloc(cache, gfp);

        if (!object)
            break;
        *next++ = object;
    }
    return next - objects;
}

/*
 * Frees the run of objects that ends before `end` and shares a slab, and returns its start. A slab
 * is aligned to its size, so two addresses are in one slab if only their low bits differ.
 */
static ALWAYS_INLINE void **free_last_run(struct kmem_cache *cache, struct Page *slab,
                                          void **objects, void **end)
{
    size_t slab_bytes = order_bytes(slab->order);
    void **start = end - 1, *tail = *start, *head = tail;

    while (start != objects && ((uintptr_t)start[-1] ^ (uintptr_t)tail) < slab_bytes) {
        void *object = *--start;

        set_free_pointer(cache, object, head);
        head = object;
    }
    irq_mask();

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (slab == cpu->page)
        free_fast(cache, cpu, head, tail);
    else
        slub_free_chain(cache, slab, head, tail, end - start);
    irq_unmask();
    return start;
}

/* From the last to the first, so that the next bulk allocation gets them in the same order. */
void allocator_free_bulk(struct kmem_cache *cache, size_t n, void **objects)
{
    for (void **end = objects + n; end != objects;) {
        void *last = end[-1];

        if (likely(in_direct_map(last) && page_head(kva2page(last))->cache == cache))
            end = free_last_run(cache, page_head(kva2page(last)), objects, end);
        else
            kmem_misdirected_free(cache, *--end);
    }
}
