/* Creating caches, including the very first one, and merging them. */
#include <account.h>
#include <allocator.h>
#include <debug.h>
#include <hooks.h>
#include <random.h>
#include <report.h>
#include <string.h>

#define PUBLIC_FLAGS                                                                               \
    (SLAB_HWCACHE_ALIGN | SLAB_CACHE_DMA | SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT | SLAB_PANIC |      \
     SLAB_NO_MERGE | SLAB_NO_USER_FLAGS | SLAB_DEBUG_FLAGS | SLAB_KASAN)
#define FLAGS_THAT_MUST_MATCH (SLAB_CACHE_DMA | SLAB_RECLAIM_ACCOUNT | SLAB_ACCOUNT | SLAB_KASAN)

#define DESCRIPTOR_SIZE(cpus, nodes)                                                               \
    (sizeof(struct kmem_cache) + (cpus) * sizeof(struct kmem_cache_cpu) +                          \
     (nodes) * sizeof(struct kmem_cache_node))

READ_MOSTLY struct kmem_config kmem_config;
list_entry_t cache_list = LIST_INIT(cache_list);
mutex_t cache_list_mutex;
struct kmem_cache *descriptor_cache;

static uint64_t random_state;
static spinlock_t random_lock;

uint64_t kmem_random(void)
{
    spin_lock(&random_lock);
    uint64_t bits = random_next(&random_state);
    spin_unlock(&random_lock);
    return bits;
}

static size_t descriptor_size(void)
{
    return DESCRIPTOR_SIZE(nr_cpus(), nr_nodes());
}

static void find_nodes(struct kmem_cache *cache)
{
    cache->node = (struct kmem_cache_node *)&cache->cpu[nr_cpus()];
}

static size_t alignment_for(size_t size, size_t align, unsigned long flags)
{
    size_t line = flags & SLAB_HWCACHE_ALIGN ? CACHE_LINE_SIZE : KMEM_MIN_ALIGN;

    while (line > KMEM_MIN_ALIGN && size <= line / 2)
        line /= 2;
    return MAX(align, line);
}

static bool is_mergeable(const struct kmem_cache *cache)
{
    return kmem_config.merge && !cache->ctor && !cache->dtor && !cache_is_debug(cache) &&
           !(cache->flags & SLAB_NO_MERGE);
}

/*
 * Returns NULL or the problem. A cache that can get an alias with larger objects has the capacity
 * for them from the start, so that nothing changes for the objects that are live by then.
 */
static const char *open_cache(struct kmem_cache *cache, const char *name, size_t size,
                              const struct kmem_cache_args *args, unsigned long flags)
{
    memset(cache, 0, descriptor_size());
    memcpy(cache->name, name, strlen(name));
    cache->object_size = (unsigned int)size;
    cache->align = (unsigned int)alignment_for(size, args->align, flags);
    cache->ctor = args->ctor;
    cache->dtor = args->dtor;
    cache->flags = flags;
    debug_choose_flags(cache);
    cache->capacity = is_mergeable(cache) ? ROUNDUP(size, cache->align) : size;
    cache->hooks =
        (cache_is_debug(cache) ? HOOK_DEBUG : 0) | (flags & SLAB_ACCOUNT ? HOOK_CHARGE : 0);
    cache->secret = HARDEN ? kmem_random() : 0;
    cache->users = 1;
    find_nodes(cache);
    return KASAN ? kasan_open_cache(cache) : allocator_open(cache);
}

static bool can_stand_for(const struct kmem_cache *old, const struct kmem_cache *new)
{
    bool has_same_slots = old->size == new->size && old->capacity == new->capacity;

    return has_same_slots && is_mergeable(old) && allocator_alignment(old) >= new->align &&
           !((old->flags ^ new->flags) & FLAGS_THAT_MUST_MATCH);
}

static void make_alias(struct kmem_cache *new, struct kmem_cache *old)
{
    if (new->object_size > old->object_size)
        WRITE_ONCE(old->object_size, new->object_size);
    old->users++;
    allocator_close(new);
    new->hooks = HOOK_HANDLE;
    new->real = old;
    list_init(&new->link); /* an alias holds no memory, so it is not on cache_list */
}

static void list_or_merge(struct kmem_cache *new)
{
    new->seal = seal_of(new);
    if (is_mergeable(new) && !(new->flags &SLAB_KMALLOC)) {
        for_each_cache(old) {
            if (can_stand_for(old, new)) {
                make_alias(new, old);
                return;
            }
        }
    }
    if (kmem_failure_pending())
        new->hooks |= HOOK_FAULT;
    list_add_before(&cache_list, &new->link);
}

static struct kmem_cache *refuse(const char *name, size_t size, size_t align, unsigned long flags,
                                 const char *problem)
{
    cprintf("kmem_cache_create(\"%.64s\", size %zu, align %zu): %s\n", name ? name : "", size,
            align, problem);
    if (flags & SLAB_PANIC)
        panic("a cache with SLAB_PANIC cannot be created: %s", problem);
    return NULL;
}

static struct kmem_cache *create(const char *name, size_t size, const struct kmem_cache_args *args,
                                 unsigned long flags)
{
    struct kmem_cache *new = kmem_cache_alloc(descriptor_cache, GFP_KERNEL | __GFP_NOWARN);
    const char *problem = new ? open_cache(new, name, size, args, flags) : "out of memory";

    if (problem) {
        if (new)
            allocator_close(new);
        kmem_cache_free(descriptor_cache, new);
        return refuse(name, size, args->align, flags, problem);
    }
    if (KASAN)
        kasan_allow(new, descriptor_size());
    mutex_lock(&cache_list_mutex);
    list_or_merge(new);
    mutex_unlock(&cache_list_mutex);
    return new;
}

static const char *problem_with(const char *name, size_t size, size_t align, unsigned long flags)
{
    if (!descriptor_cache)
        return "the object allocator has not started; boot without boot_until=pages";
    if (!name || !*name || strlen(name) > KMEM_NAME_MAX)
        return "the name must have 1 to 63 characters";
    if (size == 0 || size > KMALLOC_MAX_SIZE)
        return "the size must be from 1 byte to 4 MiB";
    if (align && (!is_power_of_two(align) || align > KMALLOC_MAX_SIZE))
        return "the alignment must be 0, or a power of two up to 4 MiB";
    if (flags & ~PUBLIC_FLAGS)
        return "the flags hold a bit that is not a SLAB_ flag";
    if (!ALLOCATOR_HAS_DEBUG && flags & SLAB_DEBUG_FLAGS)
        return "ALLOC=" ALLOCATOR_NAME " does not offer SLAB_CONSISTENCY_CHECKS, SLAB_RED_ZONE, "
               "SLAB_POISON or SLAB_STORE_USER";
    return NULL;
}

struct kmem_cache *kmem_cache_create_args(const char *name, size_t size,
                                          const struct kmem_cache_args *args, unsigned long flags)
{
    static const struct kmem_cache_args defaults;

    args = args ? args : &defaults;

    const char *problem = problem_with(name, size, args->align, flags);

    return problem ? refuse(name, size, args->align, flags, problem)
                   : create(name, size, args, flags);
}

struct kmem_cache *kmem_cache_create(const char *name, size_t size, size_t align,
                                     unsigned long flags, void (*ctor)(void *))
{
    return kmem_cache_create_args(name, size, &(struct kmem_cache_args){align, ctor, NULL}, flags);
}

struct kmem_cache *cache_create_at_boot(const char *name, size_t size, size_t align,
                                        unsigned long flags)
{
    return create(name, size, &(struct kmem_cache_args){.align = align}, flags | SLAB_PANIC);
}

struct kmem_cache *cache_move(struct kmem_cache *first)
{
    struct kmem_cache *cache = kmem_cache_alloc(first, GFP_ATOMIC);

    if (!cache)
        panic("the first cache cannot be created: it gave no object");
    find_nodes(memcpy(cache, first, descriptor_size()));
    if (KASAN)
        kasan_allow(cache, descriptor_size());
    return cache;
}

/*
 * The cache that holds the descriptors needs a descriptor too. It uses a static one until it can
 * allocate its own.
 */
static void bootstrap(void)
{
    static _Alignas(struct kmem_cache) char scaffold[DESCRIPTOR_SIZE(MAX_CPUS, MAX_NODES)];
    struct kmem_cache *first = (struct kmem_cache *)scaffold;
    struct kmem_cache_args args = {.align = _Alignof(struct kmem_cache)};
    const char *problem =
        open_cache(first, "kmem_cache", descriptor_size(), &args, SLAB_NO_MERGE | SLAB_KASAN);

    if (problem)
        panic("the first cache cannot be created: %s", problem);
    descriptor_cache = allocator_settle(first);
    descriptor_cache->seal = seal_of(descriptor_cache);
    list_add(&cache_list, &descriptor_cache->link);
}

void kmem_init(const struct kmem_config *config, uint64_t random_seed)
{
    kmem_config = *config;
    random_state = random_seed;
    list_init(&cache_list);
    tombstones_init();
    allocator_init();
    bootstrap();
    allocator_start();
    account_init();
    pages_set_reclaimer(kmem_reclaim);
    report_bad_page_call = config->debug_flags ? report_page_call : NULL;
}
