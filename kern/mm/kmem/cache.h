/* A cache's descriptor, and the list of all caches. */
#pragma once

#include <allocator_types.h>
#include <buddy.h>
#include <kmem_boot.h>

/* `make HARDEN=1`. Code tests it with a plain `if`, so that both forms are always compiled. */
#ifndef HARDEN
#define HARDEN 0
#endif

#define KMEM_MIN_ALIGN  8UL
#define CACHE_LINE_SIZE 64UL

/* Beside the public flags: kmalloc's own caches, whose red zones start at the requested size. */
#define SLAB_KMALLOC 0x10000UL

/*
 * Reasons to leave the fast path. They share a word with the gfp flags, so that one test of
 * (gfp | cache->hooks) covers everything rare.
 */
#define HOOK_CHARGE   __GFP_ACCOUNT /* every object is charged */
#define HOOK_DEBUG    0x100U
#define HOOK_FAULT    0x200U /* a failure is being injected */
#define HOOK_UNCHARGE 0x400U /* some objects have been charged */
#define ALLOC_HOOKS   (__GFP_ZERO | __GFP_THISNODE | HOOK_CHARGE | HOOK_DEBUG | HOOK_FAULT)

/* Beside the public gfp flags: memory has been reclaimed for this call already. */
#define GFP_LAST_TRY 0x800U

struct kmem_cache {
    uint64_t hooks;

    /* Fixed when the cache is created. */
    size_t size;        /* of a slot: the object, its padding and its metadata */
    size_t free_offset; /* where a free object keeps its free pointer */
    uint64_t secret;    /* HARDEN: mixed into free pointers */
    unsigned long flags;
    unsigned int object_size, align;
    unsigned int left_pad;     /* debug: bytes of a slot before the object */
    unsigned int red_end;      /* debug: from the object to the end of its right red zone */
    unsigned int debug_offset; /* debug: from the object to its struct debug_info */
    void (*ctor)(void *);
    void (*dtor)(void *);
    char name[KMEM_NAME_MAX + 1];

    /* Guarded by cache_list_mutex. */
    list_entry_t link;
    unsigned int users; /* 1, plus its aliases */

    /* The chosen allocator's. nr_cpus() of `cpu` follow, then the nr_nodes() of `node`. */
    struct kmem_cache_shared shared;
    struct kmem_cache_node *node;
    struct kmem_cache_cpu cpu[];
};

/* Oldest first. Lock order: this mutex, a cross-CPU call, an allocator's locks, a zone's lock. */
extern list_entry_t cache_list;
extern mutex_t cache_list_mutex;

#define le2cache(entry) container_of(entry, struct kmem_cache, link)

/* NULL at the list's end. */
static inline struct kmem_cache *cache_after(const list_entry_t *entry)
{
    return entry->next == &cache_list ? NULL : le2cache(entry->next);
}

#define for_each_cache(each)                                                                       \
    for (struct kmem_cache *each = cache_after(&cache_list); each; each = cache_after(&each->link))

static ALWAYS_INLINE uint64_t cache_hooks(const struct kmem_cache *cache)
{
    return READ_ONCE(cache->hooks);
}

/* It grows when a cache gets an alias with larger objects. */
static ALWAYS_INLINE size_t object_size_of(const struct kmem_cache *cache)
{
    return READ_ONCE(cache->object_size);
}

static inline bool cache_is_debug(const struct kmem_cache *cache)
{
    return cache->flags & SLAB_DEBUG_FLAGS;
}

/* Whether a free object's bytes mean something, so that no free pointer may lie among them. */
static inline bool cache_keeps_contents(const struct kmem_cache *cache)
{
    return cache->ctor || cache->dtor || cache->flags & SLAB_POISON;
}

/* For the kernel's own caches: takes the internal flags too, and panics on failure. */
struct kmem_cache *cache_create_at_boot(const char *name, size_t size, size_t align,
                                        unsigned long flags);

/* Waits. Calls `sweep` for every cache, and sums the slabs that it releases. */
size_t sweep_caches(size_t (*sweep)(struct kmem_cache *));

/* Runs fn(arg) with the list of caches locked and every other CPU stopped. */
void kmem_inspect(void (*fn)(void *), void *arg);

/* HARDEN: the next of a sequence that differs from boot to boot. */
uint64_t kmem_random(void);
