/* kmalloc blocks that are too large for a cache: whole pages, straight from the buddy allocator. */
#pragma once

#include <cache.h>
#include <kmem_cpus.h>

void *large_alloc(size_t size, gfp_t gfp, int node, uintptr_t caller);
void large_free(const void *block);

/*
 * The size that krealloc() allocates when it moves an object. If a large block that grows in small
 * steps got only the pages that it needs, it would be copied once for each page. So it grows by up
 * to 50%, as long as that needs no higher order and stays within the account's limit.
 */
size_t large_size_with_room(size_t old_size, size_t size, gfp_t gfp);

/*
 * The bytes after a block's `large_used` are known to be zeros, so that each small step with
 * __GFP_ZERO need not clear all the room again. The first call says that `size` bytes may be
 * written. The second makes all the later ones zeros.
 */
void large_set_used(const void *block, size_t size);
void large_clear_from(const void *block, size_t size);

/* Since boot, on all CPUs. */
unsigned long large_events(enum large_event event);

/* Whether this is the start of a large block. It is safe to pass an invalid pointer. */
static inline bool is_large_block(const void *pointer)
{
    return in_direct_map(pointer) && (uintptr_t)pointer % PGSIZE == 0 &&
           page_type(kva2page(pointer)) == PAGE_LARGE && !kva2page(pointer)->head_offset;
}

static inline size_t large_size(const void *block)
{
    return kva2page(block)->large_pages * PGSIZE;
}
