/*
 * The slow allocation paths. They run when `main` is empty. Each path tries to replace `main` with
 * a sheaf that has objects, and returns true if it has done so. After the first path that succeeds,
 * an object is popped from `main`, exactly as on the fast path.
 */
#include <allocator_fast.h>

static ALWAYS_INLINE bool alloc_spare(struct kmem_cache_cpu *cpu)
{
    /* If the spare has objects, `main` and the spare change places. */
    if (!cpu->spare || !cpu->spare->size)
        return false;
    main_becomes_spare(cpu, cpu->spare);
    count_event(cpu, ALLOC_SPARE);
    return true;
}

static ALWAYS_INLINE bool alloc_barn(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    /* The empty `main` goes to the barn, in exchange for the barn's newest full sheaf. */
    struct sheaf *full = barn_trade_for_full(barn_of(cache, cpu), cpu->main);

    if (!full)
        return false;
    set_main(cpu, full);
    count_event(cpu, ALLOC_BARN);
    return true;
}

/* Fills an empty sheaf from the slabs. If memory is short, a partly filled sheaf is enough. */
static ALWAYS_INLINE bool alloc_refill(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                       gfp_t gfp)
{
    struct sheaf *sheaf = take_spare(cpu);

    if (!sheaf)
        sheaf = barn_take_empty(barn_of(cache, cpu));
    if (!sheaf)
        sheaf = sheaf_make(cache, cpu);
    if (!sheaf)
        return false;
    sheaf->size = slabs_take(cache, gfp, cpu->node, sheaf->objects, sheaf->capacity);
    if (!sheaf->size) {
        sheaf_release(cache, sheaf);
        return false;
    }
    install_main(cache, cpu, sheaf);
    count_event(cpu, ALLOC_REFILL);
    return true;
}

/* Takes one object directly from a slab, without using a sheaf. It calls irq_unmask(). */
static NOINLINE void *alloc_direct(struct kmem_cache *cache, gfp_t gfp, int node)
{
    void *object = slabs_take_one(cache, gfp, node_or_home(node));

    count_events(this_cpu_of(cache), ALLOC_DIRECT, object != NULL);
    irq_unmask();
    return object ? object : kmem_out_of_memory(cache, gfp, node);
}

bool sheaves_trade_for_objects(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    return (has_main(cpu) || sheaf_make_main(cache, cpu)) &&
           (alloc_spare(cpu) || alloc_barn(cache, cpu));
}

/*
 * GFP_LAST_TRY means that memory has run out, and some has just been reclaimed. That memory must be
 * used for the object, and not for new sheaves.
 */
static ALWAYS_INLINE bool reload_main(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                      gfp_t gfp)
{
    if (gfp & GFP_LAST_TRY || !(has_main(cpu) || sheaf_make_main(cache, cpu)))
        return false;
    return alloc_spare(cpu) || alloc_barn(cache, cpu) || alloc_refill(cache, cpu, gfp);
}

static ALWAYS_INLINE void *pop_and_unmask(struct kmem_cache_cpu *cpu)
{
    void *object = alloc_fast(cpu->main);

    irq_unmask();
    return object;
}

void *sheaves_alloc_slow(struct kmem_cache *cache, gfp_t gfp)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (reload_main(cache, cpu, gfp))
        return pop_and_unmask(cpu);
    return alloc_direct(cache, gfp, NUMA_NO_NODE);
}

/* A refill uses another node when its own has no memory, so this checks the top object's node. */
static ALWAYS_INLINE void *pop_if_on_node(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                          gfp_t gfp, int node)
{
    if (likely(cpu->main->size && page_to_nid(kva2page(sheaf_top(cpu->main))) == node))
        return pop_and_unmask(cpu);
    return alloc_direct(cache, gfp, node);
}

static NOINLINE void *reload_and_pop(struct kmem_cache *cache, gfp_t gfp, int node)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    reload_main(cache, cpu, gfp);
    return pop_if_on_node(cache, cpu, gfp, node);
}

void *allocator_alloc_node(struct kmem_cache *cache, gfp_t gfp, int node)
{
    if (node == NUMA_NO_NODE)
        return allocator_alloc(cache, gfp);
    irq_mask();

    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (node != cpu->node)
        return alloc_direct(cache, gfp, node);
    if (!cpu->main->size)
        return reload_and_pop(cache, gfp, node);
    return pop_if_on_node(cache, cpu, gfp, node);
}
