/*
 * Destroying a cache. Its descriptor is kept as a "tombstone". The tombstone's hooks send every
 * later call away from the fast paths, and to a panic. If the descriptor were freed at once, the
 * next new cache would get its address. A stale pointer would then use that cache, and nobody would
 * notice.
 */
#include <allocator.h>
#include <debug.h>
#include <report.h>

/* A reap frees them all. The limit is for a kernel that destroys many caches and never reaps. */
#define MAX_TOMBSTONES 256

/* slub_debug fills a freed tombstone with poison. A call with it must still leave the fast path. */
_Static_assert((POISON_BYTE << 8) & HOOK_HANDLE, "poison must look like a destroyed cache");

/* Oldest first. Guarded by cache_list_mutex. */
static list_entry_t tombstones;
static unsigned int nr_tombstones;

void tombstones_init(void)
{
    list_init(&tombstones);
    nr_tombstones = 0;
}

static void free_oldest_tombstone(void)
{
    struct kmem_cache *oldest = le2cache(list_next(&tombstones));

    list_del(&oldest->link);
    oldest->seal = 0;
    nr_tombstones--;
    if (KASAN)
        kasan_forbid(oldest, descriptor_cache->object_size);
    kmem_cache_free(descriptor_cache, oldest);
}

void tombstones_free(void)
{
    while (nr_tombstones)
        free_oldest_tombstone();
}

static void bury(struct kmem_cache *cache)
{
    list_del(&cache->link);
    list_add_before(&tombstones, &cache->link);
    if (++nr_tombstones > MAX_TOMBSTONES)
        free_oldest_tombstone();
}

void refuse_destroyed_cache(const char *call, const struct kmem_cache *cache)
{
    /* Other bits mean that the tombstone has been freed and overwritten, its name too. */
    if (cache_hooks(cache) >= 2UL * HOOK_DESTROYED)
        panic("%s: %p is not a cache, or has been destroyed already", call, (void *)cache);
    panic("%s: the cache '%.*s' at %p has been destroyed already", call, KMEM_NAME_MAX, cache->name,
          (void *)cache);
}

bool is_cache_descriptor(const struct kmem_cache *cache)
{
    if ((uintptr_t)cache % _Alignof(struct kmem_cache))
        return false;
    if (in_direct_map(cache) && page_is_managed(kva2page(&cache->seal)))
        return cache->seal == seal_of(cache);
    /* It may not be safe to read. A static descriptor is one of the first on the list. */
    for_each_cache(each)
        if (each == cache)
            return true;
    return false;
}

static bool release_all_slabs(struct kmem_cache *cache)
{
    allocator_shrink(cache);
    if (allocator_is_empty(cache))
        return true;
    smp_stop_world(report_leak, cache);
    return false;
}

/* A destroyed cache stays on the list, and goes on serving its aliases, until the last is gone. */
static bool destroy(struct kmem_cache *cache)
{
    struct kmem_cache *real = real_cache("kmem_cache_destroy", cache);

    /* Aliases share their objects, so a leak can be reported only when the last is destroyed. */
    if (real->users == 1 && !release_all_slabs(real))
        return false;
    /* Atomic, because an alias may be setting another hook. Its ordering is not needed. */
    word_or_acquire(&cache->hooks, HOOK_HANDLE | HOOK_DESTROYED);
    if (cache != real)
        bury(cache);
    if (--real->users == 0) {
        allocator_close(real);
        bury(real);
    }
    return true;
}

int kmem_cache_destroy(struct kmem_cache *cache)
{
    if (!cache)
        return 0;
    mutex_lock(&cache_list_mutex);
    if (!is_cache_descriptor(cache))
        panic("kmem_cache_destroy: %p is not a cache, or has been destroyed already",
              (void *)cache);

    bool done = destroy(cache);

    mutex_unlock(&cache_list_mutex);
    return done ? 0 : -1;
}
