/* The kmalloc family: a class's cache, or the heap, for small sizes; whole pages for large ones. */
#include <allocator_fast.h>
#include <classes.h>
#include <debug.h>
#include <hooks.h>
#include <large.h>
#include <string.h>

static NOINLINE void *kmalloc_for(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    if (size == 0)
        return ZERO_SIZE_PTR;
    if (!ALLOCATOR_HAS_SLABS && size <= HEAP_MAX_BLOCK)
        return heap_kmalloc(size, gfp, node);
    if (!ALLOCATOR_HAS_SLABS || size > KMALLOC_MAX_CLASS)
        return large_alloc(size, gfp, node, caller);
    return alloc_with_hooks(kmalloc_cache(kmalloc_kind(gfp), size), gfp, node, size, caller);
}

static SEES_CALLER void *kmalloc_rare(size_t size, gfp_t gfp)
{
    return kmalloc_for(size, gfp, NUMA_NO_NODE, CALLER());
}

void *kmalloc(size_t size, gfp_t gfp)
{
    /* Size 0 wraps around, and fails the same test. */
    if (!ALLOCATOR_HAS_SLABS && likely(size - 1 < HEAP_MAX_BLOCK))
        return heap_kmalloc(size, gfp, NUMA_NO_NODE);
    if (ALLOCATOR_HAS_SLABS && likely(size - 1 < KMALLOC_MAX_CLASS)) {
        struct kmem_cache *cache = kmalloc_cache(KMALLOC_NORMAL, size);

        if (likely(!((gfp | cache_hooks(cache)) & (ALLOC_HOOKS | KMALLOC_KIND_GFP))))
            return allocator_alloc(cache, gfp);
    }
    return kmalloc_rare(size, gfp);
}

NOINLINE void kfree_for(const void *object, uintptr_t caller)
{
    const struct Page *slab = slab_of(object);

    if (slab)
        free_with_hooks(slab->cache, (void *)object, caller);
    else if (is_large_block(object))
        large_free(object);
    else if (!ZERO_OR_NULL_PTR(object))
        kmem_invalid_pointer("kfree", NULL, object);
}

static SEES_CALLER void kfree_rare(const void *object)
{
    kfree_for(object, CALLER());
}

void kfree(const void *object)
{
    if (likely(in_direct_map(object))) {
        struct Page *slab = page_head(kva2page(object));
        struct kmem_cache *cache = slab->cache;

        if (likely(cache && !cache_hooks(cache))) {
            allocator_free(cache, slab, (void *)object);
            return;
        }
    }
    kfree_rare(object);
}

void *kzalloc(size_t size, gfp_t gfp)
{
    return kmalloc_for(size, gfp | __GFP_ZERO, NUMA_NO_NODE, CALLER());
}

void *kmalloc_node(size_t size, gfp_t gfp, int node)
{
    return kmalloc_for(size, gfp, node, CALLER());
}

static void *array_for(size_t n, size_t size, gfp_t gfp, uintptr_t caller)
{
    size_t bytes;

    if (__builtin_mul_overflow(n, size, &bytes))
        return NULL;
    return kmalloc_for(bytes, gfp, NUMA_NO_NODE, caller);
}

void *kmalloc_array(size_t n, size_t size, gfp_t gfp)
{
    return array_for(n, size, gfp, CALLER());
}

void *kcalloc(size_t n, size_t size, gfp_t gfp)
{
    return array_for(n, size, gfp | __GFP_ZERO, CALLER());
}

/* The most that a live object can hold. 0, after a report, for anything else. */
static size_t capacity_of(const char *call, const void *object)
{
    const struct Page *slab = slab_of(object);

    if (!ALLOCATOR_HAS_SLABS && slab)
        return heap_block_size(call, object);
    if (slab)
        return !cache_is_debug(slab->cache) || debug_is_live(slab, object, call)
                   ? object_size_of(slab->cache)
                   : 0;
    if (is_large_block(object))
        return large_size(object);
    kmem_invalid_pointer(call, NULL, object);
    return 0;
}

/* How much of its capacity an object uses: all, unless a red zone starts earlier. */
static size_t size_in_use(const void *object)
{
    const struct Page *slab = slab_of(object);

    if (!ALLOCATOR_HAS_SLABS && slab)
        return heap_block_size("krealloc", object);
    return slab ? usable_size(slab->cache, object) : large_size(object);
}

static void set_size_in_use(const void *object, size_t size)
{
    const struct Page *slab = slab_of(object);

    if (slab && cache_is_debug(slab->cache))
        debug_resize(slab->cache, (void *)object, size);
}

size_t ksize(const void *object)
{
    size_t capacity = ZERO_OR_NULL_PTR(object) ? 0 : capacity_of("ksize", object);

    if (capacity)
        set_size_in_use(object, capacity);
    return capacity;
}

static void *resize_in_place(void *object, size_t size, gfp_t gfp)
{
    size_t kept = MIN(size_in_use(object), size);

    set_size_in_use(object, size);
    if (gfp & __GFP_ZERO)
        memset((char *)object + kept, 0, size_in_use(object) - kept);
    return object;
}

void *krealloc(const void *object, size_t size, gfp_t gfp)
{
    if (ZERO_OR_NULL_PTR(object))
        return kmalloc_for(size, gfp, NUMA_NO_NODE, CALLER());

    size_t capacity = capacity_of("krealloc", object);

    if (!capacity)
        return NULL;
    if (size && size <= capacity && (uintptr_t)object % (size & -size) == 0)
        return resize_in_place((void *)object, size, gfp);

    void *moved = kmalloc_for(size, gfp, NUMA_NO_NODE, CALLER());

    if (!moved)
        return NULL;
    if (size)
        memcpy(moved, object, MIN(size_in_use(object), size));
    kfree_for(object, CALLER());
    return moved;
}
