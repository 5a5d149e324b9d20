/* Allocating and freeing objects under KASAN. */
#include "sanitizer.h"
#include <account.h>
#include <allocator.h>
#include <hooks.h>
#include <large.h>

void *kasan_hand_out(void *start, size_t size, enum block_kind kind, uint16_t stack)
{
    struct block held = kasan_block_begin(start, size, kind, stack);

    kasan_forget_findings(start);
    if (held.start)
        kasan_report_overlap(start, held);
    return start;
}

static void *alloc_object(const char *call, struct kmem_cache *handle, gfp_t gfp, int node,
                          uintptr_t caller)
{
    struct kmem_cache *cache = real_cache(call, handle);
    void *object = alloc_with_hooks(cache, gfp, node, cache->capacity, caller);

    if (!object)
        return NULL;
    /* Caches that are merged share the size of a slot, but each keeps its own limit. */
    kasan_hand_out(object, handle->checked.object_size, FROM_CACHE,
                   kasan_stack_save(caller, handle->name));
    kasan_construct(cache, object, gfp);
    return object;
}

/* In a heap without slabs, only the record can tell which call a block came from. */
static bool may_free_with(const struct kmem_cache *cache, struct block block,
                          const struct Page *slab)
{
    if (ALLOCATOR_HAS_SLABS)
        return !cache || (slab && slab->cache == cache);
    if (cache && !(cache->flags & SLAB_KMALLOC))
        return block.record.kind == FROM_CACHE && block.record.size == cache->object_size;
    return block.record.kind == FROM_KMALLOC || !(slab->cache->flags & SLAB_KMALLOC);
}

static void delay_free(struct kmem_cache *cache, struct block block, uintptr_t caller)
{
    const struct Page *slab = slab_of(block.start);
    size_t bytes = slab ? MAX(slab->cache->size, block.record.size) : large_size(block.start);

    if (!cache && block.record.kind == FROM_CACHE && slab)
        cache = slab->cache;
    if (cache)
        kasan_destruct(cache, block.start);
    if (!kasan_block_retire(block, kasan_stack_save(caller, ""))) {
        kasan_report_bad_pointer("free", block.start, true, caller);
        return;
    }
    /* The account is credited at once, as it is without KASAN. */
    if (READ_ONCE(kva2page(block.start)->charges))
        account_uncharge_object(block.start);
    kasan_quarantine_add((struct delayed_free){block.start, slab ? cache : NULL, bytes, caller});
}

void kasan_take_back(struct kmem_cache *cache, const void *object, uintptr_t caller)
{
    const struct Page *slab = slab_of(object);
    struct block block = kasan_block_at(object);
    bool is_object = block.record.state != NO_BLOCK && block.record.kind != FROM_PAGES;

    if (is_object ? block.record.state != LIVE : slab != NULL)
        kasan_report_bad_pointer(cache ? "kmem_cache_free" : "kfree", object, true, caller);
    else if (is_object && may_free_with(cache, block, slab))
        delay_free(cache, block, caller);
    else if (is_object)
        kasan_report_wrong_free(cache ? cache->name : NULL, block, caller);
    else if (cache) /* It is NULL or no object at all, and the allocator says which. */
        free_with_hooks(cache, (void *)object, caller);
    else
        kfree_for(object, caller);
}

void *CHECKED(kmem_cache_alloc)(struct kmem_cache *cache, gfp_t gfp)
{
    return alloc_object("kmem_cache_alloc", cache, gfp, NUMA_NO_NODE, CALLER());
}

void *CHECKED(kmem_cache_zalloc)(struct kmem_cache *cache, gfp_t gfp)
{
    return alloc_object("kmem_cache_zalloc", cache, gfp | __GFP_ZERO, NUMA_NO_NODE, CALLER());
}

void *CHECKED(kmem_cache_alloc_node)(struct kmem_cache *cache, gfp_t gfp, int node)
{
    return alloc_object("kmem_cache_alloc_node", cache, gfp, node, CALLER());
}

void CHECKED(kmem_cache_free)(struct kmem_cache *cache, void *object)
{
    kasan_take_back(real_cache("kmem_cache_free", cache), object, CALLER());
}

size_t CHECKED(kmem_cache_alloc_bulk)(struct kmem_cache *cache, gfp_t gfp, size_t n, void **objects)
{
    const char *call = "kmem_cache_alloc_bulk";
    struct kmem_cache *real = real_cache(call, cache);
    size_t got = 0;

    kasan_check_access(objects, n * sizeof(*objects), WRITE, CALLER());
    for (void *object;
         got < n && (object = alloc_object(call, cache, gfp, NUMA_NO_NODE, CALLER()));)
        objects[got++] = object;
    if (got == n)
        return n;
    while (got--) {
        kasan_take_back(real, objects[got], CALLER());
        objects[got] = NULL;
    }
    return 0;
}

void CHECKED(kmem_cache_free_bulk)(struct kmem_cache *cache, size_t n, void **objects)
{
    cache = cache ? real_cache("kmem_cache_free_bulk", cache) : NULL;
    kasan_check_access(objects, n * sizeof(*objects), READ, CALLER());
    for (size_t i = 0; i < n; i++)
        kasan_take_back(cache, objects[i], CALLER());
}
