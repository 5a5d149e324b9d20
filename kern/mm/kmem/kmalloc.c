/*
 * kmalloc and its relatives. A small size is served by the cache of its size class, and a large
 * size by whole pages. An allocator without classes replaces the two functions that are marked
 * DEFAULT.
 */
#include <classes.h>
#include <debug.h>
#include <dispatch.h>
#include <large.h>
#include <report.h>
#include <string.h>

DEFAULT void *kmalloc_for(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    if (size == 0)
        return ZERO_SIZE_PTR;
    if (size > KMALLOC_MAX_CLASS)
        return large_alloc(size, gfp, node, caller);
    return alloc_for(kmalloc_cache(kmalloc_kind(gfp), size), gfp, node, size, caller);
}

static SEES_CALLER void *kmalloc_rare(size_t size, gfp_t gfp)
{
    return kmalloc_for(size, gfp, NUMA_NO_NODE, CALLER());
}

/* The cache of the size's class; or NULL, if the call needs more than that cache's fast path. */
static ALWAYS_INLINE struct kmem_cache *plain_class(size_t size, gfp_t gfp)
{
    if (!ALLOCATOR_HAS_SLABS || unlikely(size == 0 || size > KMALLOC_MAX_CLASS))
        return NULL;

    struct kmem_cache *class = kmalloc_cache(KMALLOC_NORMAL, size);

    return unlikely((gfp | cache_hooks(class)) & (ALLOC_HOOKS | KMALLOC_KIND_GFP)) ? NULL : class;
}

void *kmalloc(size_t size, gfp_t gfp)
{
    struct kmem_cache *class = plain_class(size, gfp);

    return class ? allocator_alloc(class, gfp) : kmalloc_rare(size, gfp);
}

void kfree_for(const void *object, uintptr_t caller)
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

/* The object's slab; or NULL, if its free needs more than the fast path. */
static ALWAYS_INLINE struct Page *plain_slab(const void *object)
{
    if (unlikely(!in_direct_map(object)))
        return NULL;

    struct Page *slab = page_head(kva2page(object));

    return likely(slab->cache && !cache_hooks(slab->cache)) ? slab : NULL;
}

void kfree(const void *object)
{
    struct Page *slab = plain_slab(object);

    if (slab)
        allocator_free(slab->cache, slab, (void *)object);
    else
        kfree_rare(object);
}

void *kzalloc(size_t size, gfp_t gfp)
{
    struct kmem_cache *class = plain_class(size, gfp);

    return class ? zeroed(class, allocator_alloc(class, gfp))
                 : kmalloc_rare(size, gfp | __GFP_ZERO);
}

void *kmalloc_node(size_t size, gfp_t gfp, int node)
{
    return kmalloc_for(size, gfp, node, CALLER());
}

void *kmalloc_array(size_t n, size_t size, gfp_t gfp)
{
    return kmalloc_for(bytes_of_array(n, size), gfp, NUMA_NO_NODE, CALLER());
}

void *kcalloc(size_t n, size_t size, gfp_t gfp)
{
    return kmalloc_for(bytes_of_array(n, size), gfp | __GFP_ZERO, NUMA_NO_NODE, CALLER());
}

DEFAULT size_t capacity_in_slab(const char *call, const struct Page *slab, const void *object)
{
    if (cache_is_debug(slab->cache) && !debug_is_live(slab, object, call))
        return 0;
    return slab->cache->capacity;
}

/*
 * The number of bytes that a live object can hold. For any other pointer, it reports a bug and
 * returns 0.
 */
static size_t capacity_of(const char *call, const void *object)
{
    const struct Page *slab = slab_of(object);

    if (slab)
        return capacity_in_slab(call, slab, object);
    if (is_large_block(object))
        return large_size(object);
    kmem_invalid_pointer(call, NULL, object);
    return 0;
}

/*
 * Moves a debugged object's red zone, so that `size` bytes may be used. The bytes that stop being
 * red zone are set to zero. Without debugging they would be zero too, if the object came from
 * kzalloc(). The lock is for two CPUs that ask for one object's ksize() at the same time.
 */
static NOINLINE void move_red_zone(struct kmem_cache *cache, char *object, size_t size)
{
    static spinlock_t lock;

    spin_lock(&lock);

    size_t before = usable_size(cache, object);

    debug_resize(cache, object, size);
    if (size > before)
        memset(object + before, 0, size - before);
    spin_unlock(&lock);
}

static void set_size_in_use(const void *object, size_t size)
{
    const struct Page *slab = slab_of(object);

    if (!slab)
        large_set_used(object, size);
    else if (cache_is_debug(slab->cache))
        move_red_zone(slab->cache, (char *)object, size);
}

size_t ksize(const void *object)
{
    size_t capacity = ZERO_OR_NULL_PTR(object) ? 0 : capacity_of("ksize", object);

    if (capacity)
        set_size_in_use(object, capacity);
    return capacity;
}

/* With __GFP_ZERO the rest is cleared, so that a later call finds zeros if it grows the object. */
static void *resize_in_place(const void *object, size_t capacity, size_t size, gfp_t gfp)
{
    if (gfp & __GFP_ZERO && is_large_block(object)) {
        large_clear_from(object, size);
    } else if (gfp & __GFP_ZERO) {
        set_size_in_use(object, capacity);
        memset((char *)object + size, 0, capacity - size);
    }
    set_size_in_use(object, size);
    return (void *)object;
}

static ALWAYS_INLINE bool has_alignment_for(const void *object, size_t size)
{
    return ((uintptr_t)object & ((size & -size) - 1)) == 0;
}

static bool refuses_flags(const void *object, gfp_t gfp)
{
    const struct Page *slab = slab_of(object);

    if (!(gfp & ~__GFP_PUBLIC) || !(slab ? cache_is_debug(slab->cache) : kmem_config.debug_flags))
        return false;
    report_unknown_flags(slab ? slab->cache->name : "kmalloc", gfp);
    return true;
}

/* krealloc() for every case. */
static SEES_CALLER void *krealloc_rare(const void *object, size_t size, gfp_t gfp)
{
    if (ZERO_OR_NULL_PTR(object))
        return kmalloc_for(size, gfp, NUMA_NO_NODE, CALLER());

    size_t capacity = capacity_of("krealloc", object);
    bool fits = size && size <= capacity;

    if (!capacity || refuses_flags(object, gfp))
        return NULL;
    if (fits && has_alignment_for(object, size))
        return resize_in_place(object, capacity, size, gfp);

    size_t wanted = size > KMALLOC_MAX_CLASS ? large_size_with_room(capacity, size, gfp) : size;
    /* An object that fits is moved only to align it. If that fails, it can stay where it is. */
    void *moved = kmalloc_for(wanted, fits ? gfp | __GFP_NOWARN : gfp, NUMA_NO_NODE, CALLER());

    if (!moved)
        return fits ? resize_in_place(object, capacity, size, gfp) : NULL;
    if (size) {
        set_size_in_use(object, capacity);
        memcpy(moved, object, MIN(capacity, size));
    }
    kfree_for(object, CALLER());
    return moved;
}

/* The common case: an object grows into a larger class, and neither cache has hooks. */
static NOINLINE void *move_to_class(const void *object, struct kmem_cache *class, gfp_t gfp,
                                    struct Page *slab)
{
    void *moved = allocator_alloc(class, gfp);

    if (likely(moved)) {
        copy_aligned(moved, object, slab->cache->capacity);
        allocator_free(slab->cache, slab, (void *)object);
    }
    return moved;
}

void *krealloc(const void *object, size_t size, gfp_t gfp)
{
    struct kmem_cache *class = plain_class(size, gfp);
    struct Page *slab = plain_slab(object);

    if (class && !object)
        return allocator_alloc(class, gfp);
    if (!class || !slab)
        return krealloc_rare(object, size, gfp);
    if (size > slab->cache->capacity)
        return move_to_class(object, class, gfp, slab);
    return has_alignment_for(object, size) ? (void *)object : krealloc_rare(object, size, gfp);
}

/* A student's allocator may also bring a kmalloc() of its own. */
#pragma weak kmalloc
