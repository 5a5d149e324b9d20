/*
 * A run is the first `count` pages of a block, where `count` need not be a power of two. The run
 * consists of one smaller block for each 1 bit in its length, and so does the rest of the block.
 * Here 5 pages are taken from a block of 8:
 *
 *     [ #  #  #  # ][#][.][ .  . ]        5 = 4 + 1, and the rest is 3 = 1 + 2
 *
 * The caller sets the type of every page. After it takes a run, it sets the type that it needs.
 * Before it gives a run back, it sets PAGE_FREE. It also holds the zone's lock.
 */
#pragma once

#include <zone.h>

/* Frees the pages after a run. They cannot merge: each block's buddy holds pages of the run. */
static ALWAYS_INLINE void insert_rest(struct zone *zone, struct Page *rest, size_t count)
{
    WRITE_ONCE(zone->free_pages, zone->free_pages + count);
    for (size_t order = 0; count; order++, count /= 2) {
        if (count % 2) {
            add_to_free_list(zone, rest, order);
            rest += 1UL << order;
        }
    }
}

/* Takes `count` pages from a block of order_for_pages(count). NULL if the zone has none. */
static ALWAYS_INLINE struct Page *take_run(struct zone *zone, size_t count, unsigned int order)
{
    struct Page *run = zone_take_block(zone, order);

    if (run && count < 1UL << order)
        insert_rest(zone, run + count, (1UL << order) - count);
    return run;
}

/* If a free block of this order starts at `end`, removes it from its list and returns true. */
static ALWAYS_INLINE bool take_back(struct zone *zone, struct Page *end, size_t order)
{
    if (end->zone != zone || page_type(end) != PAGE_FREE_HEAD || end->order != order)
        return false;
    remove_from_free_list(zone, end, order);
    WRITE_ONCE(zone->free_pages, zone->free_pages - (1UL << order));
    return true;
}

/*
 * Frees a run, starting at its end, where its smallest block lies. Usually the pages after the run
 * are still free. Then they are added to the run again, and everything is freed as one block. In
 * the loop, `count` is the run's length in blocks of the current order.
 */
static ALWAYS_INLINE void give_run(struct Page *run, size_t count)
{
    struct zone *zone = run->zone;
    struct Page *end = run + count;
    size_t order = 0;

    for (; count > 1; order++, count /= 2) {
        if (count % 2 == 0)
            continue;
        if (likely(take_back(zone, end, order))) {
            end += 1UL << order;
            count++;
        } else {
            end -= 1UL << order;
            zone_give_block(zone, end, order);
        }
    }
    zone_give_block(zone, run, order);
}
