/* One struct Page describes each page of memory. They form an array, in address order. */
#pragma once

#include <list.h>
#include <machine.h>

#define MAX_ORDER       10 /* the largest block is 2^MAX_ORDER pages */
#define MAX_BLOCK_PAGES (1UL << MAX_ORDER)

enum page_type {
    PAGE_RESERVED,  /* never allocated: the kernel's image, the firmware, or a hole */
    PAGE_FREE,      /* a page of a free block or run, other than the first */
    PAGE_FREE_HEAD, /* the first page of a block on a free list */
    PAGE_PER_CPU,   /* the first page of a free run on a CPU's list */
    PAGE_ALLOCATED, /* from alloc_pages() */
    PAGE_SLAB,      /* part of a slab */
    PAGE_LARGE,     /* part of a large kmalloc block */
};

struct Page {
    /* Fixed at boot. */
    struct zone *zone;
    uint8_t node;

    /* The rest belongs to the page's owner. */
    uint8_t type;  /* an enum page_type. Use set_page_type(): other CPUs read it */
    uint8_t order; /* of the free block or slab that starts here */
    union {
        int32_t ref;       /* mappings of a user page */
        int32_t next_slab; /* in a slab's first page: see kmem/survey.c */
    };
    uint32_t head_offset; /* bytes back to the first Page of the slab or large block; else 0 */

    /* In the first page of a slab. slub.h, slab.h and slob.h explain them. */
    union {
        uint32_t objects; /* SLUB */
        uint32_t colour;  /* SLAB: bytes left unused at the start */
        uint32_t in_use;  /* the example */
    };
    struct kmem_cache *cache; /* NULL in every other page */
    union {
        uint64_t word;           /* SLUB: freelist, frozen and inuse */
        struct slab *descriptor; /* SLAB */
        void *freelist;          /* the example */
        size_t large_used;       /* a large block: see large.h */
        struct {                 /* SLOB */
            uint16_t first_free, free_bytes, largest, list;
        } heap;
    };

    union {
        list_entry_t link; /* a free block, or a slab on one of its node's lists */
        struct {           /* a slab or a free run on a CPU's list */
            struct Page *next;
            uint32_t pages, pobjects;
        };
        struct { /* the first page of a large block */
            size_t large_pages;
            uintptr_t large_caller;
        };
    };

    uint64_t charges; /* a list, for the accounted objects that start here: see kmem/account.c */
};

#define PAGE_DESCRIPTOR_SHIFT 6
_Static_assert(sizeof(struct Page) == 1 << PAGE_DESCRIPTOR_SHIFT, "a descriptor is a cache line");

#define le2page(entry) container_of(entry, struct Page, link)

static ALWAYS_INLINE struct Page *kva2page(const void *address)
{
    uintptr_t number = (uintptr_t)((intptr_t)address >> PGSHIFT);

    return (struct Page *)(PAGE_MAP_BIAS + (number << PAGE_DESCRIPTOR_SHIFT));
}

static ALWAYS_INLINE void *page2kva(const struct Page *page)
{
    return (void *)(((uintptr_t)page - PAGE_MAP_BIAS) << (PGSHIFT - PAGE_DESCRIPTOR_SHIFT));
}

static inline struct Page *pa2page(uintptr_t physical_address)
{
    return kva2page(pa2kva(physical_address));
}

static inline uintptr_t page2pa(const struct Page *page)
{
    return kva2pa(page2kva(page));
}

static inline int page_to_nid(const struct Page *page)
{
    return page->node;
}

/* The first page of the slab or large block; any other page is its own head. */
static ALWAYS_INLINE struct Page *page_head(const struct Page *page)
{
    return (struct Page *)((uintptr_t)page - page->head_offset);
}

static ALWAYS_INLINE enum page_type page_type(const struct Page *page)
{
    return (enum page_type)READ_ONCE(page->type);
}

static ALWAYS_INLINE void set_page_type(struct Page *page, enum page_type type)
{
    WRITE_ONCE(page->type, (uint8_t)type);
}

static inline size_t order_bytes(unsigned int order)
{
    return (size_t)PGSIZE << order;
}

/* The lowest order whose blocks have `count` pages or more. */
static inline unsigned int order_for_pages(size_t count)
{
    return fls(count - 1);
}

static inline size_t pages_for_bytes(size_t bytes)
{
    return (bytes + PGSIZE - 1) / PGSIZE;
}

/* Turns pages into a slab or large block. Each page records its distance from the first. */
static ALWAYS_INLINE void set_page_run(struct Page *head, size_t count, enum page_type type)
{
    set_page_type(head, type);
    for (size_t i = 1; i < count; i++) {
        set_page_type(head + i, type);
        head[i].head_offset = (uint32_t)(i * sizeof(*head));
    }
}

/* Makes them single pages again. */
static ALWAYS_INLINE void clear_page_run(struct Page *head, size_t count, enum page_type type)
{
    set_page_type(head, type);
    for (size_t i = 1; i < count; i++) {
        set_page_type(head + i, type);
        head[i].head_offset = 0;
    }
}
