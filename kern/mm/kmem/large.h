/* kmalloc blocks that are too large for a cache: whole pages, straight from the buddy allocator. */
#pragma once

#include <cache.h>

void *large_alloc(size_t size, gfp_t gfp, int node, uintptr_t caller);
void large_free(const void *block);

enum large_event {
    LARGE_ALLOC,
    LARGE_FREE,
    LARGE_EVENTS
};

/* Since boot, on all CPUs. */
unsigned long large_events(enum large_event event);

/* Whether any pointer at all is the start of one. */
static inline bool is_large_block(const void *pointer)
{
    return in_direct_map(pointer) && (uintptr_t)pointer % PGSIZE == 0 &&
           page_type(kva2page(pointer)) == PAGE_LARGE && !kva2page(pointer)->head_offset;
}

static inline size_t large_size(const void *block)
{
    return kva2page(block)->large_pages * PGSIZE;
}
