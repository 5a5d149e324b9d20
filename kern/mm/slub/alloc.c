/*
 * The slow allocation paths. They run when the CPU freelist is empty. Each path tries to fill that
 * list, and returns true if it has done so. After the first path that succeeds, an object is popped
 * from the list, exactly as on the fast path.
 */
#include <allocator_fast.h>

/*
 * Makes a slab this CPU's `page`, and moves all its free objects to the CPU freelist. Returns the
 * number of those objects.
 */
static ALWAYS_INLINE unsigned int take_over(struct kmem_cache_cpu *cpu, struct Page *slab)
{
    /*
     * This needs acquire ordering. Other CPUs wrote to the objects before they freed them, above
     * all to the free pointers, and we must see those writes. Each of those frees changed the word
     * with release ordering, so one acquire here covers them all. A release is not needed, because
     * a CPU that finds the slab frozen only pushes objects on its list.
     */
    unsigned int objects = slab->objects;
    uint64_t old = word_swap_acquire(&slab->word, make_word(NULL, objects, true));

    WRITE_ONCE(cpu->page, slab);
    cpu->freelist = word_freelist(old);
    return objects - word_inuse(old);
}

/*
 * Takes the objects that other CPUs have freed to `page`. If there are none, the slab is full, and
 * this CPU gives it up.
 */
static ALWAYS_INLINE bool alloc_refill(struct kmem_cache_cpu *cpu)
{
    struct Page *slab = cpu->page;

    if (!slab)
        return false;

    uint64_t old = word_load(&slab->word);

    /*
     * The compare-and-swap fails only if another CPU has just freed an object, which we can then
     * take. It has release ordering, so that we are done with the slab's fields before the next CPU
     * freezes the slab.
     */
    if (!word_freelist(old) && word_cas_release(&slab->word, old, old & ~WORD_FROZEN)) {
        WRITE_ONCE(cpu->page, NULL);
        return false;
    }
    take_over(cpu, slab);
    count_event(cpu, ALLOC_REFILL);
    return true;
}

/* The first slab of this CPU's partial list becomes `page`. */
static ALWAYS_INLINE bool alloc_cpu_partial(struct kmem_cache_cpu *cpu)
{
    struct Page *slab = cpu->partial;

    if (!slab)
        return false;
    WRITE_ONCE(cpu->partial, slab->next);
    take_over(cpu, slab);
    count_event(cpu, CPU_PARTIAL_ALLOC);
    return true;
}

/*
 * Removes the first slab from a node's partial list. The caller holds list_lock, and must freeze
 * the slab before it unlocks.
 */
static ALWAYS_INLINE struct Page *pop_partial(struct kmem_cache_node *node)
{
    struct Page *slab = le2page(list_next(&node->partial));

    remove_partial(node, slab);
    return slab;
}

/*
 * Freezes a slab, and leaves its free objects on the slab's own list. Returns the number of those
 * objects. The operation must be atomic, because other CPUs may be freeing to the slab.
 *
 * The acquire ordering is redundant here. Taking list_lock has already made the slab's fields
 * visible to us, and take_over() will do the same for the objects.
 */
static ALWAYS_INLINE unsigned int freeze(struct Page *slab)
{
    return slab->objects - word_inuse(word_or_acquire(&slab->word, WORD_FROZEN));
}

/*
 * The first slab of a node's partial list becomes `page`. More slabs move to this CPU's partial
 * list at the same time.
 */
static bool alloc_node_partial(const struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                               struct kmem_cache_node *node)
{
    /*
     * This read is without the lock, so the value may be out of date. That is safe: at worst we
     * make a new slab, or take the lock, when we did not need to.
     */
    if (!READ_ONCE(node->nr_partial))
        return false;
    spin_lock(&node->list_lock);

    bool found = node->nr_partial != 0;
    unsigned int taken = found ? take_over(cpu, pop_partial(node)) : 0;

    /* With more slabs in hand, the CPU needs the lock less often. */
    while (node->nr_partial && taken <= cache->shared.cpu_partial / 2) {
        struct Page *slab = pop_partial(node);
        unsigned int free_objects = freeze(slab);

        push_cpu_partial(cpu, slab, free_objects);
        taken += free_objects;
    }
    spin_unlock(&node->list_lock);
    count_events(cpu, ALLOC_FROM_PARTIAL, found);
    return found;
}

/* A new slab becomes `page`. */
static bool alloc_new_slab(struct kmem_cache *cache, struct kmem_cache_cpu *cpu, int node)
{
    /*
     * No memory ordering is needed, because another CPU can find this slab only after somebody has
     * passed it one of the slab's objects.
     */
    struct Page *slab = slub_make_slab(cache, node, &cpu->freelist);

    if (!slab)
        return false;
    word_store(&slab->word, make_word(NULL, slab->objects, true));
    WRITE_ONCE(cpu->page, slab);
    return true;
}

static ALWAYS_INLINE void *pop_and_unmask(const struct kmem_cache *cache,
                                          struct kmem_cache_cpu *cpu)
{
    void *object = alloc_fast(cache, cpu);

    irq_unmask();
    return object;
}

/*
 * The CPU has no slab left, so this tries the nodes, nearest first. On each node it tries the
 * partial list, and then new pages, before it goes on to the next node.
 */
static NOINLINE void *alloc_from_nodes(struct kmem_cache *cache, gfp_t gfp,
                                       struct kmem_cache_cpu *cpu, int wanted)
{
    int nearest = node_or_home(wanted);

    for_each_allowed_node(node, nearest, gfp)
        if (alloc_node_partial(cache, cpu, &cache->node[*node]) ||
            alloc_new_slab(cache, cpu, *node))
            return pop_and_unmask(cache, cpu);
    irq_unmask();
    return kmem_out_of_memory(cache, gfp, wanted);
}

void *slub_alloc_slow(struct kmem_cache *cache, gfp_t gfp)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (unlikely(alloc_refill(cpu)) || alloc_cpu_partial(cpu))
        return pop_and_unmask(cache, cpu);
    return alloc_from_nodes(cache, gfp, cpu, NUMA_NO_NODE);
}

/*
 * Looks for objects on `node` in this CPU's own slabs: first in `page`, then in the partial list.
 * Each slab of another node that it meets on the way goes back to that node.
 */
static bool find_cpu_slab_on(struct kmem_cache *cache, struct kmem_cache_cpu *cpu, int node)
{
    if (cpu->page && page_to_nid(cpu->page) != node)
        slub_deactivate(cache, cpu);
    if (cpu->freelist || alloc_refill(cpu))
        return true;
    while (cpu->partial && page_to_nid(cpu->partial) != node) {
        WRITE_ONCE(cpu->page, cpu->partial);
        WRITE_ONCE(cpu->partial, cpu->partial->next);
        slub_deactivate(cache, cpu);
    }
    return alloc_cpu_partial(cpu);
}

static NOINLINE void *alloc_on_node_slow(struct kmem_cache *cache, gfp_t gfp, int node)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (find_cpu_slab_on(cache, cpu, node))
        return pop_and_unmask(cache, cpu);
    return alloc_from_nodes(cache, gfp, cpu, node);
}

/* An allocation for a chosen node can take the fast path too, if `page` is on that node. */
void *allocator_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
    irq_mask();

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (likely(cpu->freelist && page_to_nid(cpu->page) == node))
        return pop_and_unmask(cache, cpu);
    if (node != NUMA_NO_NODE)
        return alloc_on_node_slow(cache, gfp, node);
    irq_unmask();
    return allocator_alloc(cache, gfp);
}
