/*
 * The buddy allocator's state. Each node has two zones: DMA for its memory below dma_limit, and
 * Normal for the rest. A zone may be empty.
 *
 * A free block of order k is 2^k pages, aligned to its size, and is on free_list[k]. Its buddy is
 * the other half of the block of order k + 1 around it. Two free buddies are always merged:
 *
 *     free_pages == the sum over k of nr_blocks[k] << k
 *
 * Each CPU also keeps some free pages, so that most calls do not need the zone: see cpu_pages.h.
 */
#pragma once

#include <gfp.h>
#include <page.h>

enum zone_kind {
    ZONE_NORMAL,
    ZONE_DMA,
    ZONE_KINDS
}; /* in the order in which they are tried */

#define MAX_ZONES (MAX_NODES * ZONE_KINDS)

#define MAX_KEPT_RUN 8 /* the most pages of one call that a CPU's list can serve */

/* One CPU's free runs of one size, newest first. cpu_pages.h explains it. */
struct run_list {
    uint64_t first;        /* a struct Page, or LIST_END; 0 while the list is locked */
    size_t count, limit;   /* in runs, like the next two */
    unsigned int returned; /* recently given back to the zone */
    unsigned int unused;   /* the lowest `count` that a tick has seen recently */
};

struct cpu_pages {
    struct run_list lists[MAX_KEPT_RUN];
} OWN_CACHE_LINE;

struct zone { /* NOLINT(*.Padding): what all CPUs only read has a cache line of its own */
    /* Protected by `lock`. */
    list_entry_t free_list[MAX_ORDER + 1];
    size_t nr_blocks[MAX_ORDER + 1];
    size_t free_pages;
    spinlock_t lock;

    /* Fixed at boot. */
    int node OWN_CACHE_LINE;
    enum zone_kind kind;
    size_t managed_pages;
    size_t batch;     /* the most runs that move between a CPU's list and the zone at a time */
    size_t most_kept; /* by one CPU, on all its lists together */

    struct cpu_pages cpu[MAX_CPUS];
};

extern struct zone zones[MAX_ZONES];

/* For each node, the zones that have memory, in the order to try them, and then NULL. */
extern struct zone *zonelist[MAX_NODES][MAX_ZONES + 1];

/* For each CPU, its lists in the first zone of its node. They serve most calls. */
extern struct cpu_pages *cpu_home_pages[MAX_CPUS];

#define for_each_zone(each)                                                                        \
    for (struct zone *each = zones; each < zones + (ptrdiff_t)nr_nodes() * ZONE_KINDS; each++)

static inline const char *zone_name(const struct zone *zone)
{
    return zone->kind == ZONE_DMA ? "DMA" : "Normal";
}

/* The pages of the largest block that could start here: the lowest 1 bit of the page's number. */
static inline size_t largest_block_at(const struct Page *page)
{
    size_t number = (uintptr_t)page2kva(page) / PGSIZE | MAX_BLOCK_PAGES;

    return number & -number;
}

/* The order of the largest block that starts at `page` and lies within `count` pages. */
static inline unsigned int largest_order_at(const struct Page *page, size_t count)
{
    return fls(MIN(largest_block_at(page), count) / 2);
}

/*
 * These two add a block at the front of its free list, and remove it. The caller holds the zone's
 * lock, and updates zone->free_pages.
 */
static ALWAYS_INLINE void add_to_free_list(struct zone *zone, struct Page *block, size_t order)
{
    set_page_type(block, PAGE_FREE_HEAD);
    block->order = (uint8_t)order;
    list_add(&zone->free_list[order], &block->link);
    zone->nr_blocks[order]++;
}

static ALWAYS_INLINE void remove_from_free_list(struct zone *zone, struct Page *block, size_t order)
{
    set_page_type(block, PAGE_FREE);
    list_del(&block->link);
    zone->nr_blocks[order]--;
}

/*
 * zones.c. The number of pages from this one up to the next hole, zone or node. It is 0 if the
 * buddy allocator does not manage this page.
 */
size_t pages_before_border(const struct Page *page);

/*
 * blocks.c. The caller holds the zone's lock. Every page of a block that is passed in, or returned,
 * has the type PAGE_FREE.
 */
void zone_insert_block(struct zone *zone, struct Page *block, unsigned int order);
struct Page *zone_take_block(struct zone *zone, unsigned int order);
void zone_give_block(struct zone *zone, struct Page *block, unsigned int order);
