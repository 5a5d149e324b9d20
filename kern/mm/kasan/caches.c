/* Caches under KASAN: their red zones, their constructors, and the calls that need exact counts. */
#include "sanitizer.h"
#include <allocator.h>
#include <hooks.h>
#include <string.h>

#define ROOM_FOR_METADATA 256 /* more than slub_debug or an allocator adds to a slot */

/* A free object may be touched only while its constructor or destructor runs. */
static void run_on_free_object(const struct kmem_cache *cache, void (*function)(void *),
                               void *object)
{
    kasan_allow(object, cache->object_size);
    kasan_call_from_allocator(function, object);
    kasan_forbid(object, cache->object_size);
}

static void construct(void *object)
{
    const struct kmem_cache *cache = slab_of(object)->cache;

    run_on_free_object(cache, cache->checked.ctor, object);
}

static void destruct(void *object)
{
    const struct kmem_cache *cache = slab_of(object)->cache;

    run_on_free_object(cache, cache->checked.dtor, object);
}

/*
 * Without slabs, nothing leads from an object to its cache, so construct() cannot work. Such an
 * allocator constructs at each allocation and destructs at each free, and this does it instead.
 */
void kasan_construct(struct kmem_cache *cache, void *object, gfp_t gfp)
{
    if (ALLOCATOR_HAS_SLABS || !cache->checked.ctor)
        return;
    irq_mask();
    cache->checked.ctor(object);
    irq_unmask();
    if (gfp & __GFP_ZERO)
        memset(object, 0, cache->object_size);
}

void kasan_destruct(struct kmem_cache *cache, void *object)
{
    if (ALLOCATOR_HAS_SLABS || !cache->checked.dtor)
        return;
    irq_mask();
    cache->checked.dtor(object);
    irq_unmask();
}

static void take_over_constructor(struct kmem_cache *cache)
{
    cache->checked.ctor = cache->ctor;
    cache->checked.dtor = cache->dtor;
    cache->ctor = ALLOCATOR_HAS_SLABS && cache->ctor ? construct : NULL;
    cache->dtor = ALLOCATOR_HAS_SLABS && cache->dtor ? destruct : NULL;
}

/* The allocator is told of larger objects while it chooses the size of a slot, and only then. */
const char *kasan_open_cache(struct kmem_cache *cache)
{
    unsigned int size = cache->object_size, align = cache->align;
    size_t padded = MAX(ROUNDUP(size, KMEM_MIN_ALIGN) + RED_ZONE, SPACING);

    cache->checked.object_size = size;
    if (!(cache->flags & (SLAB_KASAN | SLAB_KMALLOC)))
        return allocator_open(cache);
    cache->flags |= SLAB_KASAN;
    take_over_constructor(cache);
    /* slub_debug's own red zones are wide enough, and this alignment makes a slot SPACING bytes. */
    if (cache->flags & SLAB_RED_ZONE)
        cache->align = MAX(align, 2 * KMEM_MIN_ALIGN);
    else if (align + ROUNDUP(padded + ROOM_FOR_METADATA, align) <= KMALLOC_MAX_SIZE)
        cache->object_size = padded;

    const char *problem = allocator_open(cache);

    cache->object_size = size;
    cache->align = align;
    return problem;
}

struct kmem_cache *CHECKED(kmem_cache_create_args)(const char *name, size_t size,
                                                   const struct kmem_cache_args *args,
                                                   unsigned long flags)
{
    return kmem_cache_create_args(name, size, args, flags | SLAB_KASAN);
}

struct kmem_cache *CHECKED(kmem_cache_create)(const char *name, size_t size, size_t align,
                                              unsigned long flags, void (*ctor)(void *))
{
    return kmem_cache_create(name, size, align, flags | SLAB_KASAN, ctor);
}

struct kmem_cache *CHECKED(cache_create_at_boot)(const char *name, size_t size, size_t align,
                                                 unsigned long flags)
{
    return cache_create_at_boot(name, size, align, flags | SLAB_KASAN);
}

int CHECKED(kmem_cache_destroy)(struct kmem_cache *cache)
{
    if (cache)
        kasan_empty_quarantine();
    return kmem_cache_destroy(cache);
}

/* Not kmem_cache_info(), which refuses a destroyed cache that still serves its aliases. */
static size_t slabs_released_so_far(struct kmem_cache *cache)
{
    struct kmem_cache_info info = {0};

    allocator_info(cache, &info);
    return info.free_slab;
}

/* In these two, the slabs that go back while the quarantine is emptied count as released too. */
size_t CHECKED(kmem_cache_shrink)(struct kmem_cache *cache)
{
    struct kmem_cache *real = real_cache("kmem_cache_shrink", cache);
    size_t before = slabs_released_so_far(real);

    kasan_empty_quarantine();

    size_t released = slabs_released_so_far(real) - before;

    return released + kmem_cache_shrink(cache);
}

size_t CHECKED(kmem_cache_reap)(void)
{
    size_t released = 0;

    mutex_lock(&cache_list_mutex);
    for_each_cache(cache)
        released -= slabs_released_so_far(cache);
    kasan_empty_quarantine();
    for_each_cache(cache)
        released += slabs_released_so_far(cache);
    mutex_unlock(&cache_list_mutex);
    return released + kmem_cache_reap();
}

void CHECKED(kmem_cache_usage)(struct kmem_cache *cache, struct kmem_cache_usage *usage)
{
    kasan_empty_quarantine();
    kmem_cache_usage(cache, usage);
}
