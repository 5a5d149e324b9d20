/*
 * The kmalloc family under KASAN. Exactly the bytes that were asked for may be touched.
 *
 * A class has red zones like any other cache. A large block has no cache, and neither has any block
 * of an allocator without classes, so for these the request itself is made larger.
 */
#include "sanitizer.h"
#include <account.h>
#include <classes.h>
#include <hooks.h>
#include <report.h>
#include <string.h>

/* It keeps the alignment that kmalloc promises. The largest blocks leave no room. */
static size_t with_red_zone(size_t size)
{
    size_t align = MIN(size & -size, PGSIZE);

    if (size > KMALLOC_MAX_SIZE - RED_ZONE)
        return size;
    return MIN(ROUNDUP(MAX(size + RED_ZONE, SPACING), align), KMALLOC_MAX_SIZE);
}

/* What ksize() answers: the red zone does not count. */
static size_t capacity_of(const void *start, size_t size)
{
    size_t whole = ksize(start);

    if (ALLOCATOR_HAS_SLABS && slab_of(start))
        return whole;
    return MIN(whole, ROUNDUP(size, size > PGSIZE - KMEM_MIN_ALIGN ? PGSIZE : KMEM_MIN_ALIGN));
}

/* An account does not pay for the red zone either. */
static void *alloc_with_red_zone(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    void *start = kmalloc_for(with_red_zone(size), gfp & ~__GFP_ACCOUNT, node, caller);

    if (!start || !(gfp & __GFP_ACCOUNT) ||
        account_charge_object(start, capacity_of(start, size), gfp))
        return start;
    kfree_for(start, caller);
    return NULL;
}

static void *alloc_block(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    bool has_class = ALLOCATOR_HAS_SLABS && size <= KMALLOC_MAX_CLASS;
    void *start = has_class || !size ? kmalloc_for(size, gfp, node, caller)
                                     : alloc_with_red_zone(size, gfp, node, caller);

    if (ZERO_OR_NULL_PTR(start))
        return start;

    const struct Page *slab = slab_of(start);
    const char *name = has_class && slab ? slab->cache->name : "kmalloc";

    return kasan_hand_out(start, size, FROM_KMALLOC, kasan_stack_save(caller, name));
}

void *CHECKED(kmalloc)(size_t size, gfp_t gfp)
{
    return alloc_block(size, gfp, NUMA_NO_NODE, CALLER());
}

void *CHECKED(kzalloc)(size_t size, gfp_t gfp)
{
    return alloc_block(size, gfp | __GFP_ZERO, NUMA_NO_NODE, CALLER());
}

void *CHECKED(kmalloc_node)(size_t size, gfp_t gfp, int node)
{
    return alloc_block(size, gfp, node, CALLER());
}

void *CHECKED(kmalloc_array)(size_t n, size_t size, gfp_t gfp)
{
    return alloc_block(bytes_of_array(n, size), gfp, NUMA_NO_NODE, CALLER());
}

void *CHECKED(kcalloc)(size_t n, size_t size, gfp_t gfp)
{
    return alloc_block(bytes_of_array(n, size), gfp | __GFP_ZERO, NUMA_NO_NODE, CALLER());
}

void CHECKED(kfree)(const void *object)
{
    kasan_take_back(NULL, object, CALLER());
}

/* 0, after a report, unless `block` is live and starts at `pointer`. */
static size_t capacity_if_live(const char *call, const void *pointer, struct block block,
                               uintptr_t caller)
{
    bool is_object = block.record.state != NO_BLOCK && block.record.kind != FROM_PAGES;

    if (is_object && block.record.state == LIVE)
        return capacity_of(pointer, block.record.size);
    if (is_object || slab_of(pointer))
        kasan_report_bad_pointer(call, pointer, false, caller);
    else
        kmem_invalid_pointer(call, NULL, pointer);
    return 0;
}

size_t CHECKED(ksize)(const void *object)
{
    struct block block = kasan_block_at(object);
    size_t capacity =
        ZERO_OR_NULL_PTR(object) ? 0 : capacity_if_live("ksize", object, block, CALLER());

    if (capacity)
        kasan_block_resize(block, capacity);
    return capacity;
}

static void *resize_in_place(struct block block, size_t capacity, size_t size, gfp_t gfp)
{
    if (gfp & __GFP_ZERO)
        memset(block.start + size, 0, capacity - size);
    kasan_block_resize(block, size);
    return block.start;
}

/* It decides as krealloc() does, but the old block goes to the quarantine. */
void *CHECKED(krealloc)(const void *object, size_t size, gfp_t gfp)
{
    if (ZERO_OR_NULL_PTR(object))
        return alloc_block(size, gfp, NUMA_NO_NODE, CALLER());
    if (gfp & ~__GFP_PUBLIC && kmem_config.debug_flags) {
        report_unknown_flags("kmalloc", gfp);
        return NULL;
    }

    struct block block = kasan_block_at(object);
    size_t capacity = capacity_if_live("krealloc", object, block, CALLER());
    bool fits = size && size <= capacity;

    if (!capacity)
        return NULL;
    if (fits && (uintptr_t)object % (size & -size) == 0)
        return resize_in_place(block, capacity, size, gfp);

    void *moved = alloc_block(size, fits ? gfp | __GFP_NOWARN : gfp, NUMA_NO_NODE, CALLER());

    if (!moved)
        return fits ? resize_in_place(block, capacity, size, gfp) : NULL;
    memcpy(moved, object, MIN(capacity, size));
    kasan_take_back(NULL, object, CALLER());
    return moved;
}
