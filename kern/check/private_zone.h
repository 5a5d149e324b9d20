/* A zone of borrowed pages, for one check alone. It has only states that a real zone can have. */
#pragma once

#include <string.h>
#include <zone.h>

static inline void set_types(struct Page *first, size_t count, enum page_type type)
{
    for (size_t i = 0; i < count; i++)
        set_page_type(first + i, type);
}

/* The pages go to `owner`, and are all in use. */
static inline void private_zone_close(struct zone *owner, struct Page *first, size_t count)
{
    for (size_t i = 0; i < count; i++)
        first[i].zone = owner;
    set_types(first, count, PAGE_ALLOCATED);
}

/* The zone starts with all its pages in use, and with its lock held, as blocks.c expects. */
static inline void private_zone_open(struct zone *zone, struct Page *first, size_t count)
{
    memset(zone, 0, sizeof(*zone));
    zone->node = page_to_nid(first);
    zone->managed_pages = count;
    spin_try(&zone->lock);
    for (int order = 0; order <= MAX_ORDER; order++)
        list_init(&zone->free_list[order]);
    private_zone_close(zone, first, count);
}

/* Makes pages that are in use a free block, without merging. Its buddy must not be free. */
static inline void stage_block(struct zone *zone, struct Page *block, unsigned int order)
{
    set_types(block, 1UL << order, PAGE_FREE);
    zone_insert_block(zone, block, order);
}

/* Frees pages that are in use, as free_pages() does. */
static inline void give_block(struct zone *zone, struct Page *block, unsigned int order)
{
    set_types(block, 1UL << order, PAGE_FREE);
    zone_give_block(zone, block, order);
}
