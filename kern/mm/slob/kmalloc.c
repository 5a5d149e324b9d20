/*
 * kmalloc without classes: a block is the size that was asked for, rounded up to 8, behind a
 * header. The size needs 12 of the header's bits. The rest holds the block's address, disguised, by
 * which kfree() tells a header from a neighbour's bytes:
 *
 *   63                            16 15          1      0
 *   |  address ^ HEADER_DISGUISE    |    size     | charged |
 */
#include <account.h>
#include <allocator_fast.h>
#include <hooks.h>
#include <large.h>
#include <report.h>
#include <string.h>

#define HEADER_DISGUISE 0x510b510b510bUL
#define HEADER_CHARGED  1UL
#define TAG_SHIFT       16

static ALWAYS_INLINE uint64_t *header_of(const void *block)
{
    return (uint64_t *)block - 1;
}

static ALWAYS_INLINE uint64_t tag_of(const void *block)
{
    return ((uintptr_t)block ^ HEADER_DISGUISE) << TAG_SHIFT;
}

/* 0 if no live kmalloc block starts at this address, which is in a page of the heap. */
static ALWAYS_INLINE size_t size_in_header(const void *block)
{
    size_t offset = (uintptr_t)block % PGSIZE;

    if (!offset || offset % UNIT)
        return 0;

    size_t size = (*header_of(block) ^ tag_of(block)) & ~HEADER_CHARGED;

    return size <= PGSIZE - offset && size % UNIT == 0 ? size : 0;
}

static ALWAYS_INLINE void *try_kmalloc(size_t size, gfp_t gfp, int node)
{
    size_t rounded = ROUNDUP(size, UNIT), align = MAX(size & -size, UNIT);
    struct request request = {HEADER_SIZE + rounded, align, HEADER_SIZE, gfp & __GFP_DMA};
    uint64_t *header = heap_alloc(&heap_cache, &request, gfp, node);

    if (!header)
        return NULL;
    *header = tag_of(header + 1) | rounded;
    return header + 1;
}

struct kmalloc_call {
    size_t size;
    gfp_t gfp;
    int node;
};

static void *retry_kmalloc(void *arg)
{
    const struct kmalloc_call *call = arg;

    return try_kmalloc(call->size, call->gfp, call->node);
}

static NOINLINE void *kmalloc_after_reclaim(size_t size, gfp_t gfp, int node)
{
    void *block = reclaim_and_retry(gfp, retry_kmalloc, &(struct kmalloc_call){size, gfp, node});

    if (!block)
        warn_out_of_memory(gfp, "kmalloc", size);
    return block;
}

static NOINLINE void *charge_and_clear(void *block, gfp_t gfp)
{
    size_t size = size_in_header(block);

    if (gfp & __GFP_ACCOUNT) {
        if (!account_charge_object(block, HEADER_SIZE + size, gfp)) {
            slob_kfree(block);
            return NULL;
        }
        *header_of(block) |= HEADER_CHARGED;
    }
    return gfp & __GFP_ZERO ? memset(block, 0, size) : block;
}

void *heap_kmalloc(size_t size, gfp_t gfp, int node)
{
    if (unlikely(node != NUMA_NO_NODE)) {
        if (!node_may_serve(node, gfp))
            return NULL;
        node = nearest_memory_node(node);
    }
    if (fault_strikes(&object_fault_injection))
        return NULL;

    void *block = try_kmalloc(size, gfp, node);

    if (unlikely(!block))
        block = kmalloc_after_reclaim(size, gfp, node);
    return unlikely(gfp & (__GFP_ACCOUNT | __GFP_ZERO)) && block ? charge_and_clear(block, gfp)
                                                                 : block;
}

void *kmalloc_for(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    if (size > HEAP_MAX_BLOCK)
        return large_alloc(size, gfp, node, caller);
    return size ? heap_kmalloc(size, gfp, node) : ZERO_SIZE_PTR;
}

static NOINLINE void refuse_block(const char *call, const void *block, enum bug_kind if_free)
{
    spin_lock(&heap.lock);
    bool is_free = heap_is_free(kva2page(block), block);
    spin_unlock(&heap.lock);

    if (report_bug(heap_cache.name, is_free ? if_free : BUG_INVALID_FREE, "%s of %p, %s", call,
                   block,
                   is_free ? "which is free already"
                           : "which starts no kmalloc block; ALLOC=slob does not offer this call "
                             "for a cache's object, which has no header"))
        print_backtrace();
}

size_t capacity_in_slab(const char *call, const struct Page *page, const void *block)
{
    if (page->cache != &heap_cache)
        return page->cache->size;

    size_t size = size_in_header(block);

    if (!size)
        refuse_block(call, block, BUG_USE_AFTER_FREE);
    return size;
}

void slob_kfree(void *block)
{
    size_t size = size_in_header(block);

    if (unlikely(!size)) {
        refuse_block("kfree", block, BUG_DOUBLE_FREE);
        return;
    }
    if (unlikely(*header_of(block) & HEADER_CHARGED))
        account_uncharge_object(block);
    *header_of(block) = 0; /* or a later block here would seem to have a header */
    heap_free(&heap_cache, header_of(block), HEADER_SIZE + size);
}
