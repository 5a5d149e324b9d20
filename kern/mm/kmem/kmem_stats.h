/* Figures that mean the same under every allocator, for comparing them. */
#pragma once

#include <kmem.h>

#define KMEM_MAX_PATHS 8

struct kmem_path {
    const char *name; /* NULL ends a list */
    unsigned long calls;
};

/*
 * A successful call counts on one path at most. The fast paths count nothing: their share is the
 * caller's own number of calls, less the sum of a list. A kernel always gives the same names, in
 * the same order.
 */
struct kmem_paths {
    struct kmem_path alloc[KMEM_MAX_PATHS + 1], free[KMEM_MAX_PATHS + 1];
};

/* In bytes. struct Page is left out, because every page has one, whatever the allocator. */
struct kmem_metadata {
    size_t descriptors;     /* struct kmem_cache, without the next two */
    size_t per_cpu;         /* struct kmem_cache_cpu */
    size_t per_node;        /* struct kmem_cache_node; SLOB's list heads */
    size_t arrays;          /* SLAB's per-CPU, shared and alien arrays */
    size_t slab_management; /* SLAB's slab descriptors and bufctls; SLOB's kmalloc headers */
};

/*
 * These wait. A NULL cache stands for all that exist now, and for kmalloc's large blocks, whose
 * path is "large". SLOB counts paths only for the whole heap, so ask it with NULL.
 */
void kmem_cache_paths(struct kmem_cache *cache, struct kmem_paths *paths);
void kmem_cache_metadata(struct kmem_cache *cache, struct kmem_metadata *metadata);

static inline size_t kmem_metadata_bytes(const struct kmem_metadata *metadata)
{
    return metadata->descriptors + metadata->per_cpu + metadata->per_node + metadata->arrays +
           metadata->slab_management;
}
