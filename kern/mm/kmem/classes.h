/* kmalloc's size classes: which cache serves a size. */
#pragma once

#include <cache.h>

#define KMALLOC_MAX_CLASS 8192UL
#define KMALLOC_KIND_GFP  (__GFP_DMA | __GFP_RECLAIMABLE | __GFP_ACCOUNT)

enum kmalloc_kind {
    KMALLOC_NORMAL,
    KMALLOC_ACCOUNT,
    KMALLOC_RECLAIM,
    KMALLOC_DMA,
    KMALLOC_KINDS
};

/* A table instead of a search: an entry for every 8 bytes of size. */
extern struct kmem_cache *kmalloc_caches[KMALLOC_KINDS][KMALLOC_MAX_CLASS / KMEM_MIN_ALIGN];

void kmalloc_init(void);

/* For a size from 1 to KMALLOC_MAX_CLASS. */
static ALWAYS_INLINE struct kmem_cache *kmalloc_cache(enum kmalloc_kind kind, size_t size)
{
    return kmalloc_caches[kind][(size - 1) / KMEM_MIN_ALIGN];
}

static inline enum kmalloc_kind kmalloc_kind(gfp_t gfp)
{
    if (gfp & __GFP_DMA)
        return KMALLOC_DMA;
    if (gfp & __GFP_RECLAIMABLE)
        return KMALLOC_RECLAIM;
    return gfp & __GFP_ACCOUNT ? KMALLOC_ACCOUNT : KMALLOC_NORMAL;
}
