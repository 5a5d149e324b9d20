/* Allocating and freeing pages: choosing the zone, and checking what callers hand back. */
#include <buddy.h>
#include <cpu_pages.h>
#include <runs.h>
#include <string.h>

struct fault page_fault_injection;
void (*report_bad_page_call)(const char *call, size_t count, gfp_t gfp);

static ALWAYS_INLINE struct Page *take_from_zone(struct zone *zone, unsigned int order)
{
    if (order == 0) {
        struct cpu_pages *pages = this_cpu_of(zone);

        return likely(pages->count) || cpu_pages_refill(zone, pages) ? cpu_pages_pop(pages) : NULL;
    }
    spin_lock(&zone->lock);
    struct Page *block = zone_take_block(zone, order);
    spin_unlock(&zone->lock);
    return block;
}

static NOINLINE struct Page *take_from_nearest_zone(unsigned int order, gfp_t gfp, int node)
{
    for (struct zone **zone = zonelist[node]; *zone; zone++) {
        if (gfp & __GFP_THISNODE && (*zone)->node != node)
            break;
        if (gfp & __GFP_DMA && (*zone)->kind != ZONE_DMA)
            continue;

        struct Page *block = take_from_zone(*zone, order);

        if (block)
            return block;
    }
    return NULL;
}

/* Most slabs are single pages, and this CPU's list in the node's first zone usually has one. */
struct Page *buddy_alloc(unsigned int order, gfp_t gfp, int node)
{
    if (order == 0 && !(gfp & __GFP_DMA)) {
        struct zone *zone = zonelist[node][0];
        struct cpu_pages *pages = this_cpu_of(zone);

        if (likely(zone->node == node && pages->count))
            return cpu_pages_pop(pages);
    }
    return take_from_nearest_zone(order, gfp, node);
}

static NOINLINE void drain_a_batch(struct zone *zone, struct cpu_pages *pages)
{
    cpu_pages_drain(zone, pages, zone->batch);
    irq_unmask();
}

static ALWAYS_INLINE void free_single_page(struct Page *page)
{
    struct zone *zone = page->zone;

    irq_mask();

    struct cpu_pages *pages = this_cpu_of(zone);

    cpu_pages_push(pages, page);
    if (unlikely(pages->count > zone->high))
        drain_a_batch(zone, pages);
    else
        irq_unmask();
}

static NOINLINE void free_block(struct Page *block, unsigned int order)
{
    struct zone *zone = block->zone;

    spin_lock(&zone->lock);
    zone_give_block(zone, block, order);
    spin_unlock(&zone->lock);
}

void buddy_free(struct Page *block, unsigned int order)
{
    if (order == 0)
        free_single_page(block);
    else
        free_block(block, order);
}

/*
 * The size in pages of the largest block that could start here. It is the value of the lowest 1 bit
 * in the page's number.
 */
static ALWAYS_INLINE size_t alignment_of(const struct Page *page)
{
    size_t number = (uintptr_t)page2kva(page) / PGSIZE | MAX_BLOCK_PAGES;

    return number & -number;
}

/* The pages may start anywhere. A caller may also have joined allocations of different zones. */
static NOINLINE void free_range(struct Page *page, size_t count)
{
    for (size_t part; count; page += part, count -= part) {
        part = pages_before_border(page);
        part = MIN(part, MIN(count, alignment_of(page)));
        give_run(page, part);
    }
}

static ALWAYS_INLINE void mark_allocated(struct Page *run, size_t count)
{
    for (const struct Page *end = run + count; run != end; run++)
        set_page_type(run, PAGE_ALLOCATED);
}

static NOINLINE void trim_block(struct Page *block, unsigned int order, size_t count)
{
    spin_lock(&block->zone->lock);
    insert_rest(block->zone, block + count, (1UL << order) - count);
    spin_unlock(&block->zone->lock);
}

static struct Page *try_exact(int node, gfp_t gfp, size_t count)
{
    unsigned int order = order_for_pages(count);

    irq_mask();

    struct Page *block = buddy_alloc(order, gfp, node_or_home(node));

    if (block) {
        mark_allocated(block, count);
        if (count < 1UL << order)
            trim_block(block, order, count);
    }
    irq_unmask();
    return block;
}

struct page_request {
    int node;
    gfp_t gfp;
    size_t count;
};

static void *retry_pages(void *arg)
{
    const struct page_request *request = arg;

    return try_exact(request->node, request->gfp, request->count);
}

static NOINLINE struct Page *pages_after_reclaim(int node, gfp_t gfp, size_t count)
{
    return reclaim_and_retry(gfp, retry_pages, &(struct page_request){node, gfp, count});
}

/* For a call with an impossible count or unknown flags. Only debugging refuses the flags. */
static NOINLINE bool is_refused(gfp_t gfp, size_t count)
{
    if (report_bad_page_call && (count == 0 || gfp > __GFP_PUBLIC)) {
        report_bad_page_call("an allocation", count, gfp);
        return true;
    }
    return count == 0 || count > MAX_BLOCK_PAGES;
}

NOINLINE struct Page *alloc_pages_exact_node(int node, gfp_t gfp, size_t n)
{
    if (unlikely(n == 0 || n > MAX_BLOCK_PAGES || gfp > __GFP_PUBLIC) && is_refused(gfp, n))
        return NULL;
    if (!node_may_serve(node, gfp) || fault_strikes(&page_fault_injection))
        return NULL;

    struct Page *block = try_exact(node, gfp, n);

    if (!block)
        block = pages_after_reclaim(node, gfp, n);
    if (!block)
        warn_out_of_memory(gfp, "pages", n * PGSIZE);
    else if (gfp & __GFP_ZERO)
        memset(page2kva(block), 0, n * PGSIZE);
    return block;
}

struct Page *alloc_pages_node(int node, gfp_t gfp, unsigned int order)
{
    return order > MAX_ORDER ? NULL : alloc_pages_exact_node(node, gfp, 1UL << order);
}

/* NULL unless this CPU's list in its first zone has a page. */
static ALWAYS_INLINE struct Page *try_cached_page(void)
{
    struct Page *page = NULL;

    irq_mask();

    struct cpu_pages *pages = this_cpu_of(*this_cpu(cpu_home_zone));

    if (likely(pages->count)) {
        page = cpu_pages_pop(pages);
        set_page_type(page, PAGE_ALLOCATED);
    }
    irq_unmask();
    return page;
}

/* NULL unless this CPU's first zone has a free block that is large enough. */
static ALWAYS_INLINE struct Page *try_home_zone(size_t count)
{
    irq_mask();

    struct Page *run = take_run(*this_cpu(cpu_home_zone), count);

    if (likely(run))
        mark_allocated(run, count);
    irq_unmask();
    return run;
}

static NOINLINE struct Page *alloc_uncached(size_t n)
{
    bool is_plain = n > 1 && n <= MAX_BLOCK_PAGES && !fault_pending(&page_fault_injection);
    struct Page *run = is_plain ? try_home_zone(n) : NULL;

    return likely(run) ? run : alloc_pages_exact_node(NUMA_NO_NODE, GFP_KERNEL | __GFP_NOWARN, n);
}

struct Page *alloc_pages(size_t n)
{
    struct Page *page = n == 1 && !fault_pending(&page_fault_injection) ? try_cached_page() : NULL;

    return likely(page) ? page : alloc_uncached(n);
}

static NORETURN void refuse_free(const struct Page *page)
{
    static const char *const causes[] = {
        [PAGE_RESERVED] = "invalid free of a page that is reserved, or is not memory",
        [PAGE_FREE] = "double free of a page",
        [PAGE_FREE_HEAD] = "double free of a page",
        [PAGE_PER_CPU] = "double free of a page",
        [PAGE_SLAB] = "invalid free of a page that is part of a slab",
        [PAGE_LARGE] = "invalid free of a page that came from kmalloc; use kfree",
    };

    panic("free_pages: %s: physical address %p", causes[page_type(page)], (void *)page2pa(page));
}

static ALWAYS_INLINE bool is_descriptor(const struct Page *page)
{
    const void *address = page2kva(page);

    return in_direct_map(address) && kva2page(address) == page;
}

static NOINLINE void free_checked_run(struct Page *base, size_t n)
{
    if (!is_descriptor(base))
        panic("free_pages: %p is not a struct Page", (void *)base);
    if (unlikely(n == 0)) {
        if (report_bad_page_call)
            report_bad_page_call("free_pages", n, 0);
        return;
    }
    irq_mask();
    for (size_t i = 0; i < n; i++) {
        if (page_type(base + i) != PAGE_ALLOCATED)
            refuse_free(base + i);
        set_page_type(base + i, PAGE_FREE);
    }
    if (likely(n <= alignment_of(base) && n <= pages_before_border(base)))
        give_run(base, n);
    else
        free_range(base, n);
    irq_unmask();
}

void free_pages(struct Page *base, size_t n)
{
    if (likely(n == 1 && is_descriptor(base) && page_type(base) == PAGE_ALLOCATED))
        free_single_page(base);
    else
        free_checked_run(base, n);
}

size_t nr_free_pages_on(int node)
{
    size_t count = 0;

    for_each_zone(zone) {
        if (zone->node != node)
            continue;
        count += READ_ONCE(zone->free_pages);
        for_each_cpu(cpu)
            count += READ_ONCE(zone->cpu[cpu].count);
    }
    return count;
}

size_t nr_free_pages(void)
{
    size_t count = 0;

    for_each_node(node)
        count += nr_free_pages_on(node);
    return count;
}

void pages_fail_nth(unsigned long n)
{
    fault_arm(&page_fault_injection, n);
}

bool pages_failure_pending(void)
{
    return fault_pending(&page_fault_injection);
}
