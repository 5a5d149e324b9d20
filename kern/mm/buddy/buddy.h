/* The buddy allocator as the boot code and the object allocators see it. Others use pmm.h. */
#pragma once

#include <fault.h>
#include <pmm.h>

/* Call these in this order. Each range's struct Pages must exist, and be filled with zeros. */
void buddy_init(uint64_t dma_limit);
void buddy_add_range(uint64_t start, uint64_t end, int node);
void buddy_start(void);

/*
 * node_fallback[n] lists the nodes that have memory, nearest to node n first, and ends with
 * NUMA_NO_NODE. cpu_home_node[c] is the first entry of that list for the node of CPU c.
 */
extern int node_fallback[MAX_NODES][MAX_NODES + 1];
extern int cpu_home_node[MAX_CPUS];

/* The node that a call tries first: the one that it names, or else this CPU's home node. */
static ALWAYS_INLINE int node_or_home(int node)
{
    return node == NUMA_NO_NODE ? *this_cpu(cpu_home_node) : node;
}

/* Bit n is set if node n has memory. */
extern unsigned long nodes_with_memory;

/* It is safe to pass a number that is not a node. */
static ALWAYS_INLINE bool node_has_memory(int node)
{
    return (unsigned int)node < MAX_NODES && nodes_with_memory >> node & 1;
}

bool node_exists(int node);

/* If the machine has no such node, prints a message and returns false. */
static ALWAYS_INLINE bool node_is_valid(int node)
{
    return likely(node == NUMA_NO_NODE) || node_exists(node);
}

/* It is also false for a node without memory, if the flags allow no other. */
static ALWAYS_INLINE bool node_may_serve(int node, gfp_t gfp)
{
    return node_is_valid(node) && (!(gfp & __GFP_THISNODE) || node_has_memory(node_or_home(node)));
}

/*
 * These allocate and free a block. They do not reclaim memory, zero it, or print a message. The
 * caller masks interrupts and sets the type of every page: to the type that it needs after
 * buddy_alloc(), and to PAGE_FREE before buddy_free().
 */
struct Page *buddy_alloc(unsigned int order, gfp_t gfp, int node);
void buddy_free_run(struct Page *run, size_t count);

static inline void buddy_free(struct Page *block, unsigned int order)
{
    buddy_free_run(block, 1UL << order);
}

/* alloc_pages_exact_node(), for PAGE_ALLOCATED or PAGE_LARGE. */
struct Page *alloc_pages_as(enum page_type type, int node, gfp_t gfp, size_t n);

/*
 * Called when memory has run out. Reclaims all the memory that `gfp` allows it to reach. Then calls
 * attempt(arg) with interrupts masked, and returns the result.
 */
void *reclaim_and_retry(gfp_t gfp, void *(*attempt)(void *arg), void *arg);
void warn_out_of_memory(gfp_t gfp, const char *who, size_t bytes);

/* A reclaimer stops the other CPUs, frees cached slabs, calls then(arg), and resumes the CPUs. */
typedef void reclaimer_t(void (*then)(void *arg), void *arg);
void pages_set_reclaimer(reclaimer_t *reclaimer);

/* NULL unless slub_debug is on. It is called for a request of 0 pages, or with unknown flags. */
extern void (*report_bad_page_call)(const char *call, size_t count, gfp_t gfp);

extern struct fault page_fault_injection;

/* The rest is for inspection, with the other CPUs stopped. */

/* Visits the first page of each free block or run, slab and large block, and every other managed
 * page. */
void page_walk(void (*visit)(struct Page *page, void *arg), void *arg);
size_t pages_spanned(const struct Page *first);
/* Whether this is the struct Page of a managed page. It is safe to pass an invalid pointer. */
bool page_is_managed(const struct Page *page);
/*
 * Whether a list has exactly `count` managed pages, and belongs() is true for each. It returns even
 * if the list has a loop.
 */
bool page_list_is_sound(const list_entry_t *head, size_t count,
                        bool (*belongs)(const struct Page *page, const void *arg), const void *arg);
/* Calls `report` for each rule that a zone breaks, and rebuilds its lists if they are damaged. */
void buddy_validate(void (*report)(const char *zone, int node, const char *problem));
