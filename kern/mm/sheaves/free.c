/*
 * The slow free paths. Most of them run when `main` is full, and replace it with a sheaf that has
 * room. The object is then pushed on `main`, exactly as on the fast path.
 *
 * A free must not fail. So each path that needs memory for a new sheaf has a fallback path that
 * needs no memory.
 */
#include <allocator_fast.h>

/* Another node's object goes straight to its slab, so that this CPU hands out local memory. */
static ALWAYS_INLINE void free_remote(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                      struct Page *slab, void *object)
{
    slabs_give_one(cache, slab, object);
    count_event(cpu, FREE_REMOTE);
}

/* Takes an empty sheaf from the barn, or else makes one, except in a bulk call. May give NULL. */
static ALWAYS_INLINE struct sheaf *get_empty_sheaf(struct kmem_cache *cache,
                                                   struct kmem_cache_cpu *cpu, bool in_bulk)
{
    struct sheaf *empty = barn_take_empty(barn_of(cache, cpu));

    return empty || in_bulk ? empty : sheaf_make(cache, cpu);
}

static ALWAYS_INLINE bool free_new_spare(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                         bool in_bulk)
{
    /* There is no spare. The full `main` becomes the spare, and an empty sheaf becomes `main`. */
    struct sheaf *empty = get_empty_sheaf(cache, cpu, in_bulk);

    if (!empty)
        return false;
    main_becomes_spare(cpu, empty);
    count_event(cpu, FREE_NEW_SPARE);
    return true;
}

static ALWAYS_INLINE bool free_spare(struct kmem_cache_cpu *cpu)
{
    /* The spare has room, so `main` and the spare change places. */
    main_becomes_spare(cpu, cpu->spare);
    count_event(cpu, FREE_SPARE);
    return true;
}

static ALWAYS_INLINE bool free_barn(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                    bool in_bulk)
{
    /* Both are full. `main` goes to the barn, where any CPU of the node can get it. */
    struct sheaf *empty = get_empty_sheaf(cache, cpu, in_bulk);

    if (!empty)
        return false;
    barn_put(barn_of(cache, cpu), cpu->main);
    set_main(cpu, empty);
    count_event(cpu, FREE_BARN);
    return true;
}

/*
 * The barn is full too. The spare's objects go back to their slabs, and then `main` and the spare
 * change places.
 */
static ALWAYS_INLINE bool free_flush(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    struct sheaf *sheaf = take_spare(cpu);

    slabs_flush(cache, sheaf->objects, sheaf->size);
    sheaf->size = 0;
    install_main(cache, cpu, sheaf);
    count_event(cpu, FREE_FLUSH);
    return true;
}

/* There is no memory for another sheaf, so `main` itself is emptied. */
static ALWAYS_INLINE void free_flush_main(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    sheaves_flush_main(cache, cpu);
    count_event(cpu, FREE_FLUSH_MAIN);
}

/* The CPU has no `main`, because this cache uses no sheaves or there is no memory for one. */
static ALWAYS_INLINE void free_direct(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                      struct Page *slab, void *object)
{
    slabs_give_one(cache, slab, object);
    count_event(cpu, FREE_DIRECT);
}

/* Chooses a path, and returns true if `main` has room afterwards. */
static ALWAYS_INLINE bool make_room(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                    bool in_bulk)
{
    /*
     * The barn's count is read without its lock. If several CPUs do this at the same time, each may
     * put one sheaf too many in the barn. That does no harm.
     */
    if (!has_main(cpu))
        return sheaf_make_main(cache, cpu);
    if (!cpu->spare)
        return free_new_spare(cache, cpu, in_bulk);
    if (!sheaf_is_full(cpu->spare))
        return free_spare(cpu);
    if (READ_ONCE(barn_of(cache, cpu)->nr_full) < cache->shared.max_full)
        return free_barn(cache, cpu, in_bulk);
    return !in_bulk && free_flush(cache, cpu);
}

bool sheaves_trade_for_room(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    return make_room(cache, cpu, true);
}

void sheaves_free_slow(struct kmem_cache *cache, void *object, struct Page *slab)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);

    if (page_to_nid(slab) != cpu->node) {
        free_remote(cache, cpu, slab, object);
    } else if (make_room(cache, cpu, false)) {
        free_fast(cpu->main, object);
    } else if (has_main(cpu)) {
        free_flush_main(cache, cpu);
        free_fast(cpu->main, object);
    } else {
        free_direct(cache, cpu, slab, object);
    }
    irq_unmask();
}
