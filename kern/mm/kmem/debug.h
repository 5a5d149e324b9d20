/*
 * Debug caches. A slot has these parts. It leaves out those that the cache's flags do not need.
 *
 *   | red zone | object | red zone | free pointer | state, size | allocation track | free track |
 *              ^ aligned as in any other cache
 *
 * A track records who allocated or freed the object, on which CPU, and when. Each detector repairs
 * the damage that it reports, so that one bug causes only one report.
 */
#pragma once

#include <cache.h>

/* The same values as in Linux, so that you will recognise them in a memory dump there too. */
#define RED_ZONE_BYTE 0xcc
#define POISON_BYTE   0x6b
#define POISON_END    0xa5

/*
 * The state is stored XORed with the object's address. So random bytes, or a state that was copied
 * from another object, do not look like a valid state.
 */
enum object_state {
    STATE_LISTED = 0x11f4ee11,  /* free, and on one of the allocator's lists */
    STATE_TRANSIT = 0x22b05122, /* in the middle of being allocated or freed */
    STATE_LIVE = 0x33a11c33,
    STATE_DAMAGED = 0, /* none of these: something has written over the metadata */
};

struct track {
    uintptr_t caller; /* 0 if it has not happened yet */
    uint64_t time_ns;
    int cpu;
};

struct debug_info {
    uint64_t state;
    size_t used; /* where the right red zone starts */
    /* Only with SLAB_STORE_USER. */
    struct track allocated, freed;
};

static inline struct debug_info *debug_info_of(const struct kmem_cache *cache, const void *object)
{
    return (struct debug_info *)((uintptr_t)object + cache->debug_offset);
}

/* How many bytes a live object's user may touch. */
static inline size_t usable_size(const struct kmem_cache *cache, const void *object)
{
    size_t size = cache_is_debug(cache) ? cache->object_size : cache->capacity;

    return cache->flags & SLAB_RED_ZONE ? MIN(debug_info_of(cache, object)->used, size) : size;
}

/* Adds the flags that slub_debug= asks for, and removes those that this cache cannot use. */
void debug_choose_flags(struct kmem_cache *cache);
/*
 * Sets the offsets of a slot's parts, and returns the size of a slot. It changes `free_offset` only
 * if the free pointer cannot be inside the object.
 */
size_t debug_lay_out(struct kmem_cache *cache);

enum object_state debug_state(const struct kmem_cache *cache, const void *object);
/* The allocator calls this, under its lock, when it puts an object on a list or takes it off. */
void debug_set_listed(struct kmem_cache *cache, void *object, bool listed);

void debug_set_up(struct kmem_cache *cache, void *object);
void debug_hand_out(struct kmem_cache *cache, void *object, size_t size, uintptr_t caller);
/* If the object must not be freed, this prints a report and returns false. */
bool debug_take_back(const struct Page *slab, void *object, uintptr_t caller);
bool debug_is_live(const struct Page *slab, const void *object, const char *call);
void debug_resize(struct kmem_cache *cache, void *object, size_t size);

void debug_check_free_object(struct kmem_cache *cache, void *object);
/* For each_object_of(), with the other CPUs stopped. */
void debug_validate(struct kmem_cache *cache, void *object, void *unused);
