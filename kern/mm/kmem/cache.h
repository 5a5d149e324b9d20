/* A cache's descriptor, and the list of all caches. */
#pragma once

#include <allocator_types.h>
#include <buddy.h>
#include <kasan.h>
#include <kmem_boot.h>

/* `make HARDEN=1`. Code tests it with a plain `if`, so that both forms are always compiled. */
#ifndef HARDEN
#define HARDEN 0
#endif

#define KMEM_MIN_ALIGN  8UL
#define CACHE_LINE_SIZE 64UL

/* An internal flag for kmalloc's caches. Their right red zones start at the requested size. */
#define SLAB_KMALLOC 0x10000UL

/*
 * Hooks are reasons to leave the fast path. They share one word with the gfp flags, so that a
 * single test of (gfp | cache->hooks) finds every rare case.
 */
#define HOOK_CHARGE    __GFP_ACCOUNT /* as if every call had that flag */
#define HOOK_DEBUG     0x0100U
#define HOOK_HANDLE    0x0200U /* this descriptor takes no calls itself: see real_cache() */
#define HOOK_FAULT     0x0400U /* a failure is being injected */
#define GFP_LAST_TRY   0x0800U /* no hook: memory has already been reclaimed for this call */
#define HOOK_UNCHARGE  0x1000U /* some objects have been charged */
#define HOOK_DESTROYED 0x2000U /* always together with HOOK_HANDLE */

#define ALLOC_HOOKS                                                                                \
    (__GFP_ZERO | __GFP_THISNODE | HOOK_CHARGE | HOOK_DEBUG | HOOK_HANDLE | HOOK_FAULT)

struct kmem_cache {
    uint64_t hooks;

    /* Fixed when the cache is created. */
    size_t size;        /* of a slot: the object, its padding and its metadata */
    size_t free_offset; /* where a free object keeps its free pointer */
    uint64_t secret;    /* HARDEN: mixed into free pointers */
    unsigned long flags;
    unsigned int object_size, align;
    unsigned int capacity;     /* what ksize() answers, and __GFP_ZERO clears: see open_cache() */
    unsigned int left_pad;     /* debug: bytes of a slot before the object */
    unsigned int red_end;      /* debug: from the object to the end of its right red zone */
    unsigned int debug_offset; /* debug: from the object to its struct debug_info */
    void (*ctor)(void *);
    void (*dtor)(void *);
#if KASAN
    /* What the user asked for, because KASAN changes the fields above. */
    struct {
        size_t object_size;
        void (*ctor)(void *), (*dtor)(void *);
    } checked;
#endif
    char name[KMEM_NAME_MAX + 1];
    union {
        struct kmem_cache *real; /* of an alias: the cache that serves its calls */
        struct {                 /* of any other cache: see survey.c */
            struct Page *first, *last;
        } survey;
    };

    /* Guarded by cache_list_mutex. */
    list_entry_t link;
    unsigned int users; /* the cache and its aliases, minus those that have been destroyed */
    uint32_t seal;      /* seal_of() its address, until the descriptor is freed */

    /* For slab_create() and the defaults, if the allocator uses them. It sets the order. */
    struct {
        unsigned long order, created, destroyed;
    } slabs;

    /*
     * The allocator's own part. In memory, `cpu` has nr_cpus() entries, and the nr_nodes() entries
     * of `node` come after them.
     */
    struct kmem_cache_shared shared;
    struct kmem_cache_node *node;
    struct kmem_cache_cpu cpu[];
};

/* Oldest first. Lock order: this mutex, a cross-CPU call, an allocator's locks, a zone's lock. */
extern list_entry_t cache_list;
extern mutex_t cache_list_mutex;
/* The cache whose objects are the descriptors. */
extern struct kmem_cache *descriptor_cache;

/* A number that other memory is unlikely to hold. It lets is_cache_descriptor() avoid a search. */
static inline uint32_t seal_of(const struct kmem_cache *cache)
{
    return (uint32_t)(uintptr_t)cache ^ 0x5ea1ca3fU;
}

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

NORETURN void refuse_destroyed_cache(const char *call, const struct kmem_cache *cache);

static ALWAYS_INLINE bool cache_is_alias(const struct kmem_cache *cache)
{
    return cache_hooks(cache) == HOOK_HANDLE;
}

/*
 * Takes a pointer from kmem_cache_create(), and returns the cache that really serves it. Every
 * public call starts with this, or with a test of the hooks that leads here.
 *
 * An alias is a cache that was merged into an older one. It still has its own descriptor.
 * Otherwise, destroying one alias twice would look the same as destroying two aliases once each.
 */
static ALWAYS_INLINE struct kmem_cache *real_cache(const char *call, struct kmem_cache *cache)
{
    if (likely(!(cache_hooks(cache) & HOOK_HANDLE)))
        return cache;
    if (!cache_is_alias(cache))
        refuse_destroyed_cache(call, cache);
    return cache->real;
}

/* It grows when a cache gets an alias with larger objects. */
static ALWAYS_INLINE size_t object_size_of(const struct kmem_cache *cache)
{
    return READ_ONCE(cache->object_size);
}

static inline bool cache_is_debug(const struct kmem_cache *cache)
{
    return ALLOCATOR_HAS_DEBUG && cache->flags & SLAB_DEBUG_FLAGS;
}

/* Whether a free object's contents must be kept. If so, the free pointer cannot be inside it. */
static inline bool cache_keeps_contents(const struct kmem_cache *cache)
{
    return cache->ctor || cache->dtor || cache->flags & SLAB_POISON;
}

/* For the kernel's own caches: takes the internal flags too, and panics on failure. */
struct kmem_cache *cache_create_at_boot(const char *name, size_t size, size_t align,
                                        unsigned long flags);

/* destroy.c keeps the descriptors of destroyed caches. The second call needs cache_list_mutex. */
void tombstones_init(void);
void tombstones_free(void);
/* Whether any pointer at all is a cache, an alias or a tombstone. It needs the mutex too. */
bool is_cache_descriptor(const struct kmem_cache *cache);

/* The page allocator's reclaimer_t. */
void kmem_reclaim(void (*then)(void *arg), void *arg);

/* Waits. Calls `sweep` for every cache, and sums the slabs that it releases. */
size_t sweep_caches(size_t (*sweep)(struct kmem_cache *));

/* Runs fn(arg) with the list of caches locked and every other CPU stopped. */
void kmem_inspect(void (*fn)(void *), void *arg);
/* The same, for a function that looks at the slabs of many listed caches, and makes no slab. */
void kmem_survey(void (*fn)(void *), void *arg);

/* For HARDEN=1: a random number. The sequence is different at each boot. */
uint64_t kmem_random(void);
