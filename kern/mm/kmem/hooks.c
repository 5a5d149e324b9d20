#include <account.h>
#include <allocator_fast.h>
#include <debug.h>
#include <hooks.h>
#include <report.h>
#include <string.h>

READ_MOSTLY struct fault object_fault_injection;

void *take_from_nearest(struct kmem_cache *cache, gfp_t gfp, int wanted,
                        void *(*take)(struct kmem_cache *, int node))
{
    void *object = NULL;

    irq_mask();

    int nearest = node_or_home(wanted);

    for_each_allowed_node(node, nearest, gfp)
        if ((object = take(cache, *node)))
            break;
    irq_unmask();
    return object ? object : kmem_out_of_memory(cache, gfp, wanted);
}

static void *take_object(struct kmem_cache *cache, gfp_t gfp, int node)
{
    return cache_is_debug(cache) ? take_from_nearest(cache, gfp, node, allocator_debug_alloc)
                                 : allocator_alloc_node(cache, gfp, node);
}

struct object_request {
    struct kmem_cache *cache;
    gfp_t gfp;
    int node;
};

/* The whole allocation is repeated, because reclaim also frees other CPUs' cached objects. */
static void *retry_object(void *arg)
{
    const struct object_request *request = arg;

    return take_object(request->cache, request->gfp | GFP_LAST_TRY, request->node);
}

void *kmem_out_of_memory(struct kmem_cache *cache, gfp_t gfp, int node)
{
    if (!(gfp & GFP_LAST_TRY))
        return reclaim_and_retry(gfp, retry_object, &(struct object_request){cache, gfp, node});
    warn_out_of_memory(gfp, cache->name, object_size_of(cache));
    return NULL;
}

/*
 * The size of a slot without its debug parts. So an account's limit allows the same number of
 * objects with and without debugging.
 */
static size_t bytes_to_charge(const struct kmem_cache *cache)
{
    return (cache->capacity + cache->align - 1) & -(size_t)cache->align;
}

/* Set before the object is handed out, so that whoever frees the object sees it. */
static bool charge(struct kmem_cache *cache, void *object, gfp_t gfp)
{
    if (!(cache_hooks(cache) & HOOK_UNCHARGE) && account_current())
        word_or_acquire(&cache->hooks, HOOK_UNCHARGE);
    return account_charge_object(object, bytes_to_charge(cache), gfp);
}

void *alloc_with_hooks(struct kmem_cache *cache, gfp_t gfp, int node, size_t size, uintptr_t caller)
{
    if (unlikely(gfp & ~__GFP_PUBLIC) && cache_is_debug(cache)) {
        report_unknown_flags(cache->name, gfp);
        return NULL;
    }
    if (node != NUMA_NO_NODE || gfp & __GFP_THISNODE) {
        if (!node_may_serve(node, gfp))
            return NULL;
        node = nearest_memory_node(node_or_home(node));
    }
    if (fault_strikes(&object_fault_injection))
        return NULL;

    void *object = take_object(cache, gfp, node);

    if (!object)
        return NULL;
    if (cache_is_debug(cache))
        debug_hand_out(cache, object, size, caller);
    if ((gfp | cache_hooks(cache)) & HOOK_CHARGE && !charge(cache, object, gfp)) {
        free_with_hooks(cache, object, caller);
        return NULL;
    }
    if (gfp & __GFP_ZERO)
        memset(object, 0, usable_size(cache, object));
    return object;
}

void free_with_hooks(struct kmem_cache *cache, void *object, uintptr_t caller)
{
    struct Page *slab = slab_of(object);

    if (!slab || (ALLOCATOR_HAS_SLABS && slab->cache != cache)) {
        kmem_misdirected_free(cache, object);
        return;
    }
    if (cache_is_debug(cache) && !debug_take_back(slab, object, caller))
        return;
    if (cache_hooks(cache) & HOOK_UNCHARGE)
        account_uncharge_object(object);
    if (cache_is_debug(cache))
        allocator_debug_free(cache, slab, object);
    else
        allocator_free(cache, slab, object);
}

void kmem_misdirected_free(struct kmem_cache *cache, const void *object)
{
    if (!object)
        return;

    const struct Page *slab = slab_of(object);

    if (!slab) {
        kmem_invalid_pointer("kmem_cache_free", cache, object);
    } else if (report_bug(cache->name, BUG_WRONG_CACHE, "%p belongs to %s; it stays allocated",
                          object, slab->cache->name)) {
        void *start = allocator_object_at(slab, object);

        if (start)
            report_object(slab->cache, start);
        print_backtrace();
    }
}

static const char *what_it_is(const void *pointer)
{
    if (!in_direct_map(pointer))
        return "it is outside the direct map, perhaps on a stack";
    switch (page_type(kva2page(pointer))) {
    case PAGE_RESERVED:
        return "it is static or reserved memory";
    case PAGE_ALLOCATED:
        return "it came from alloc_pages";
    case PAGE_LARGE:
        return "it points into a large kmalloc block";
    default:
        return "its page is free, so this may be a double free";
    }
}

void kmem_invalid_pointer(const char *call, const struct kmem_cache *cache, const void *pointer)
{
    if (!(cache ? cache_is_debug(cache) : kmem_config.debug_flags != 0))
        panic("%s: invalid pointer %p is in no slab and starts no large block: %s", call, pointer,
              what_it_is(pointer));
    if (report_bug(cache ? cache->name : "kmalloc", BUG_INVALID_FREE,
                   "%s of %p, which is in no slab: %s", call, pointer, what_it_is(pointer)))
        print_backtrace();
}

static void change_hook(struct kmem_cache *cache, uint64_t hook, bool on)
{
    uint64_t hooks;

    do
        hooks = cache_hooks(cache);
    while (!word_cas_release(&cache->hooks, hooks, on ? hooks | hook : hooks & ~hook));
}

void kmem_fail_nth(unsigned long n)
{
    mutex_lock(&cache_list_mutex);
    for_each_cache(cache)
        change_hook(cache, HOOK_FAULT, n != 0);
    fault_arm(&object_fault_injection, n);
    mutex_unlock(&cache_list_mutex);
}

bool kmem_failure_pending(void)
{
    return fault_pending(&object_fault_injection);
}
