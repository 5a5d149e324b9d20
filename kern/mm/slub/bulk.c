/*
 * Bulk calls allocate or free many objects at once. An allocation masks interrupts once for many
 * pops. A free links the objects of one slab into a chain, and pushes the whole chain in one step.
 */
#include <allocator_fast.h>

/* Pops objects until the CPU freelist is empty or the array is full. Returns the new `next`. */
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

/* The search for more objects of a slab stops after this many objects of other slabs. */
#define LOOKAHEAD 3

/* Moves the array entry at `from` up to `to`. The entries in between keep their order. */
static ALWAYS_INLINE void move_up(void **from, void **to)
{
    void *object = *from;

    for (; from != to; from++)
        from[0] = from[1];
    *to = object;
}

/*
 * Frees the last object before `end`, together with nearby array entries of the same slab. These
 * entries are collected at the end of the array, and the result points to the first of them.
 *
 * A slab is aligned to its size. So two addresses are in the same slab if they differ only in their
 * low bits.
 */
static ALWAYS_INLINE void **free_last_chain(struct kmem_cache *cache, struct Page *slab,
                                            void **objects, void **end)
{
    size_t slab_bytes = order_bytes(slab->order);
    void **start = end - 1, *head = *start, *tail = head;

    for (void **at = start; at != objects;) {
        void *object = *--at;

        if (likely(((uintptr_t)object ^ (uintptr_t)head) < slab_bytes)) {
            set_free_pointer(cache, tail, object);
            tail = object;
            if (unlikely(at != --start))
                move_up(at, start);
        } else if (start - at == LOOKAHEAD) {
            break;
        }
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

void allocator_free_bulk(struct kmem_cache *cache, size_t n, void **objects)
{
    for (void **end = objects + n; end != objects;) {
        void *last = end[-1];

        if (likely(in_direct_map(last) && page_head(kva2page(last))->cache == cache))
            end = free_last_chain(cache, page_head(kva2page(last)), objects, end);
        else
            kmem_misdirected_free(cache, *--end);
    }
}
