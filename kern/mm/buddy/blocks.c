/* The buddy algorithm itself: splitting and merging blocks within one zone. */
#include <zone.h>

static ALWAYS_INLINE void link_block(struct zone *zone, struct Page *block, unsigned int order)
{
    add_to_free_list(zone, block, order);
}

static ALWAYS_INLINE void unlink_block(struct zone *zone, struct Page *block, unsigned int order)
{
    remove_from_free_list(zone, block, order);
}

/* Adds `change` to the zone's count of free pages. To subtract n pages, pass -n as a size_t. */
static ALWAYS_INLINE void count_free_pages(struct zone *zone, size_t change)
{
    WRITE_ONCE(zone->free_pages, zone->free_pages + change);
}

/* The addresses of two buddies differ in exactly one bit. Its value is the size of the block. */
static ALWAYS_INLINE struct Page *buddy_of(const struct Page *block, unsigned int order)
{
    return kva2page((void *)((uintptr_t)page2kva(block) ^ order_bytes(order)));
}

/*
 * Whether a free block of this zone and this order starts at `page`. A page in a hole (an address
 * range without memory) has no zone, so blocks never merge across holes or nodes.
 *
 * If the page is in use, its owner may be changing its type right now. That is safe: the type
 * changes to or from PAGE_FREE_HEAD only under the zone's lock, which we hold.
 */
static ALWAYS_INLINE bool is_free_block(const struct zone *zone, const struct Page *page,
                                        unsigned int order)
{
    return page->zone == zone && page_type(page) == PAGE_FREE_HEAD && page->order == order;
}

/*
 * Halves a block until it has the order `wanted`. Each upper half becomes a free block. The block
 * itself is on no list.
 */
static ALWAYS_INLINE void split_block(struct zone *zone, struct Page *block, unsigned int order,
                                      unsigned int wanted)
{
    while (order > wanted) {
        order--;
        link_block(zone, block + (1UL << order), order);
    }
}

/*
 * Merges a block that is on no list with its buddy, again and again, as long as the buddy is free.
 * Then puts the result on its free list.
 */
static ALWAYS_INLINE void merge_block(struct zone *zone, struct Page *block, unsigned int order)
{
    for (; order < MAX_ORDER; order++) {
        struct Page *buddy = buddy_of(block, order);

        if (!is_free_block(zone, buddy, order))
            break;
        unlink_block(zone, buddy, order);
        block = MIN(block, buddy);
    }
    link_block(zone, block, order);
}

/*
 * Takes a block of this order, or returns NULL if no free block is large enough. It splits the
 * smallest block that fits, so that large blocks stay whole.
 */
struct Page *zone_take_block(struct zone *zone, unsigned int order)
{
    for (unsigned int found = order; found <= MAX_ORDER; found++) {
        if (list_empty(&zone->free_list[found]))
            continue;

        struct Page *block = le2page(list_next(&zone->free_list[found]));

        unlink_block(zone, block, found);
        split_block(zone, block, found, order);
        count_free_pages(zone, -(1UL << order));
        return block;
    }
    return NULL;
}

void zone_give_block(struct zone *zone, struct Page *block, unsigned int order)
{
    count_free_pages(zone, 1UL << order);
    merge_block(zone, block, order);
}

/* Frees a block without merging. The caller must know that its buddy is not free. */
void zone_insert_block(struct zone *zone, struct Page *block, unsigned int order)
{
    count_free_pages(zone, 1UL << order);
    link_block(zone, block, order);
}
