/* The slow paths: objects move between the CPUs' lists and the arenas' slabs, many at a time. */
#include <allocator_fast.h>

#define MAX_SLAB_ORDER   3
#define MAX_SLAB_OBJECTS 256
#define MAX_CPU_OBJECTS  256

/* A slab has one word for its allocator, so that is used as two halves. */
struct counts {
    uint16_t in_use, arena;
};
#define counts_of(slab) ((struct counts *)&(slab)->in_use)

/* The CPUs' arenas come first, and then the nodes'. */
static struct arena *arena_at(const struct kmem_cache *cache, int number)
{
    return number < nr_cpus() ? (struct arena *)&cache->cpu[number].arena
                              : &cache->node[number - nr_cpus()].arena;
}

const char *allocator_open(struct kmem_cache *cache)
{
    cache->free_offset = cache_keeps_contents(cache) ? ROUNDUP(cache->object_size, 8) : 0;
    cache->size = ROUNDUP(MAX(cache->object_size, cache->free_offset + 8), cache->align);
    cache->slabs.order = order_for_pages(pages_for_bytes(cache->size));
    for (int number = 0; number < nr_cpus() + nr_nodes(); number++) {
        struct arena *arena = arena_at(cache, number);

        list_init(&arena->partial);
        arena->number = number;
        arena->node = number < nr_cpus() ? cpu_home_node[number] : number - nr_cpus();
    }
    for_each_cpu(cpu)
        cache->cpu[cpu].node = cpu_home_node[cpu];
    return cache->slabs.order > MAX_ORDER ? "with its free pointer, it is larger than 4 MiB" : NULL;
}

/* The memory that may stay unused in one place: a small share of what the arena holds. */
static size_t slack_of(const struct arena *arena)
{
    return PGSIZE + (size_t)READ_ONCE(arena->pages) * PGSIZE / 32;
}

static int cpu_limit(const struct kmem_cache *cache, const struct kmem_cache_cpu *cpu)
{
    return (int)MIN(1 + slack_of(&cpu->arena) / cache->size, MAX_CPU_OBJECTS);
}

static unsigned int objects_in(const struct Page *slab)
{
    return order_bytes(slab->order) / slab->cache->size;
}

/* A slab that is on no list yet, or NULL. */
static struct Page *new_slab(struct kmem_cache *cache, struct arena *arena)
{
    size_t size = cache->size, offset = cache->free_offset;
    size_t most = MIN(slack_of(arena), MAX_SLAB_OBJECTS * size);
    unsigned int order = cache->slabs.order;

    while (order < MAX_SLAB_ORDER && order_bytes(order + 1) <= most)
        order++;

    struct Page *slab = slab_pages_get(cache, order, arena->node);

    if (!slab && order > cache->slabs.order)
        slab = slab_pages_get(cache, cache->slabs.order, arena->node);
    if (!slab)
        return NULL;
    if (objects_need_set_up(cache))
        for_each_slot(object, slab)
            object_set_up(cache, object);

    char *object = page2kva(slab), *last = object + (objects_in(slab) - 1) * size;

    slab->freelist = object;
    *counts_of(slab) = (struct counts){0, arena->number};
    for (; object != last; object += size)
        *(void **)(object + offset) = object + size;
    *(void **)(last + offset) = NULL;
    return slab;
}

/* Returns a slab with a free object, taken off the list, and holds the arena's lock; or NULL. */
static ALWAYS_INLINE struct Page *lock_a_slab(struct kmem_cache *cache, struct arena *arena)
{
    struct Page *slab;

    spin_lock(&arena->lock);
    if (!list_empty(&arena->partial)) {
        slab = le2page(arena->partial.next);
        list_del(&slab->link);
        return slab;
    }
    spin_unlock(&arena->lock);
    slab = new_slab(cache, arena);
    if (slab) {
        spin_lock(&arena->lock);
        WRITE_ONCE(arena->pages, arena->pages + (1U << slab->order));
        WRITE_ONCE(arena->created, arena->created + 1);
    }
    return slab;
}

void *allocator_take(struct kmem_cache *cache, int node)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    struct arena *arena = node == cpu->node ? &cpu->arena : &cache->node[node].arena;
    struct Page *slab = lock_a_slab(cache, arena);

    if (!slab)
        return NULL;

    void *object = slab->freelist;

    slab->freelist = *free_pointer(cache, object);
    counts_of(slab)->in_use++;
    if (slab->freelist)
        list_add(&arena->partial, &slab->link);
    spin_unlock(&arena->lock);
    return object;
}

/* The caller gets one free object of a slab, and this CPU's empty list gets all the others. */
void *alloc_slow(struct kmem_cache *cache, gfp_t gfp)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    /* A constructor could free into this CPU's list meanwhile, so such caches fill none. */
    struct Page *slab = cache->ctor ? NULL : lock_a_slab(cache, &cpu->arena);

    if (!slab) {
        irq_unmask();
        return allocator_alloc_node(cache, gfp, NUMA_NO_NODE);
    }

    void *object = slab->freelist;
    unsigned int count = objects_in(slab) - counts_of(slab)->in_use;

    counts_of(slab)->in_use += count;
    slab->freelist = NULL;
    spin_unlock(&cpu->arena.lock);
    cpu->free = *free_pointer(cache, object);
    cpu->room = cpu_limit(cache, cpu) - (int)(count - 1);
    irq_unmask();
    return object;
}

/* Gives back the objects at the head of a list that are of one arena, and returns the rest. */
static void *give_to_arena(struct kmem_cache *cache, void *object, struct Page **empty)
{
    struct Page *slab = page_head(kva2page(object));
    struct arena *arena = arena_at(cache, counts_of(slab)->arena);
    size_t offset = cache->free_offset, number = arena->number;

    spin_lock(&arena->lock);
    do {
        void **link = (void **)((char *)object + offset), *next = *link;

        if (unlikely(!slab->freelist))
            list_add_before(&arena->partial, &slab->link);
        *link = slab->freelist;
        slab->freelist = object;
        if (unlikely(--counts_of(slab)->in_use == 0)) {
            list_del(&slab->link);
            slab->next = *empty;
            *empty = slab;
            WRITE_ONCE(arena->pages, arena->pages - (1U << slab->order));
            WRITE_ONCE(arena->destroyed, arena->destroyed + 1);
        }
        object = next;
    } while (object && counts_of(slab = page_head(kva2page(object)))->arena == number);
    spin_unlock(&arena->lock);
    return object;
}

static void give_back(struct kmem_cache *cache, void *objects)
{
    struct Page *empty = NULL;

    while (objects)
        objects = give_to_arena(cache, objects, &empty);
    /* Without a lock, because a destructor may use other caches. */
    for (struct Page *slab; (slab = empty);) {
        empty = slab->next;
        if (objects_need_tear_down(cache))
            for_each_slot(object, slab)
                object_tear_down(cache, object);
        slab_pages_put(slab);
    }
}

void free_slow(struct kmem_cache *cache, struct Page *slab, void *object)
{
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    void *surplus = object;

    *free_pointer(cache, object) = NULL;
    if (page_to_nid(slab) == cpu->node) {
        surplus = cpu->free;
        cpu->free = object;
        cpu->room = cpu_limit(cache, cpu) - 1;
    }
    give_back(cache, surplus);
    irq_unmask();
}

static bool holds_objects(int cpu, void *cache)
{
    return READ_ONCE(((struct kmem_cache *)cache)->cpu[cpu].free);
}

static void flush_this_cpu(void *arg)
{
    struct kmem_cache *cache = arg;
    struct kmem_cache_cpu *cpu = this_cpu_of(cache);
    void *objects = cpu->free;

    cpu->free = NULL;
    cpu->room = 0;
    give_back(cache, objects);
}

void allocator_info(const struct kmem_cache *cache, struct kmem_cache_info *info)
{
    info->order = cache->slabs.order;
    info->objects = order_bytes(info->order) / cache->size;
    info->alloc_slab = info->free_slab = 0;
    for (int number = 0; number < nr_cpus() + nr_nodes(); number++) {
        info->free_slab += READ_ONCE(arena_at(cache, number)->destroyed);
        info->alloc_slab += READ_ONCE(arena_at(cache, number)->created);
    }
}

/* The default one compares the page map with cache->slabs, which this allocator does not keep. */
void allocator_validate(struct kmem_cache *cache)
{
    struct kmem_cache_usage usage;
    struct kmem_cache_info info;

    allocator_usage(cache, &usage);
    allocator_info(cache, &info);
    assert(usage.total_slabs == info.alloc_slab - info.free_slab);
}

size_t allocator_shrink(struct kmem_cache *cache)
{
    struct kmem_cache_info before, after;

    allocator_info(cache, &before);
    smp_call_if(holds_objects, flush_this_cpu, cache);
    allocator_info(cache, &after);
    return after.free_slab - before.free_slab;
}

static bool is_object_of(const struct kmem_cache *cache, const void *address)
{
    const struct Page *slab = in_direct_map(address) ? page_head(kva2page(address)) : NULL;

    return slab && slab->cache == cache && allocator_object_at(slab, address) == address;
}

/* A write to a freed object can damage a list, so the walk checks each pointer, and counts. */
static bool is_on_list(const struct kmem_cache *cache, const void *at, const void *object)
{
    for (int steps = PGSIZE / 8; steps-- && is_object_of(cache, at); at = *free_pointer(cache, at))
        if (at == object)
            return true;
    return false;
}

bool allocator_is_free(const struct Page *slab, const void *object)
{
    for_each_cpu(cpu)
        if (is_on_list(slab->cache, slab->cache->cpu[cpu].free, object))
            return true;
    return is_on_list(slab->cache, slab->freelist, object);
}
