/* Allocating and freeing pages: choosing the zone, and checking what callers hand back. */
#include <buddy.h>
#include <cpu_pages.h>
#include <runs.h>
#include <string.h>

READ_MOSTLY struct fault page_fault_injection;
READ_MOSTLY void (*report_bad_page_call)(const char *call, size_t count, gfp_t gfp);

/* Tries the zones, nearest first. In each, it tries this CPU's list before the zone itself. */
static ALWAYS_INLINE struct Page *take_nearest(size_t count, gfp_t gfp, int node)
{
    for (struct zone **zone = zonelist[node]; *zone; zone++) {
        if (gfp & __GFP_THISNODE && (*zone)->node != node)
            break;
        if (gfp & __GFP_DMA && (*zone)->kind != ZONE_DMA)
            continue;

        struct Page *run = count <= MAX_KEPT_RUN ? cpu_pages_pop(this_cpu_of(*zone), count) : NULL;

        if (run || (run = cpu_pages_refill(*zone, count)))
            return run;
    }
    return NULL;
}

struct Page *buddy_alloc(unsigned int order, gfp_t gfp, int node)
{
    return take_nearest(1UL << order, gfp, node);
}

void buddy_free_run(struct Page *run, size_t count)
{
    if (count > MAX_KEPT_RUN || !cpu_pages_push(run, count))
        cpu_pages_drain(run, count);
}

static ALWAYS_INLINE void mark_allocated(struct Page *run, size_t count)
{
    set_page_type(run, PAGE_ALLOCATED);
    while (--count)
        set_page_type(++run, PAGE_ALLOCATED);
}

struct page_request {
    int node;
    gfp_t gfp;
    size_t count;
    enum page_type type;
};

/* The pages are marked under the same mask, so that an inspection never finds them half done. */
static void *try_request(void *arg)
{
    const struct page_request *request = arg;

    irq_mask();

    struct Page *run = take_nearest(request->count, request->gfp, node_or_home(request->node));

    if (run && request->type == PAGE_LARGE) {
        set_page_run(run, request->count, PAGE_LARGE);
        run->large_pages = request->count;
        run->large_caller = 0;
    } else if (run) {
        mark_allocated(run, request->count);
    }
    irq_unmask();
    return run;
}

/* Only debugging refuses unknown flags. */
static bool is_refused(gfp_t gfp, size_t count)
{
    if ((count == 0 || gfp > __GFP_PUBLIC) && report_bad_page_call) {
        report_bad_page_call("an allocation", count, gfp);
        return true;
    }
    return count == 0 || count > MAX_BLOCK_PAGES;
}

struct Page *alloc_pages_as(enum page_type type, int node, gfp_t gfp, size_t n)
{
    if (is_refused(gfp, n) || !node_may_serve(node, gfp) || fault_strikes(&page_fault_injection))
        return NULL;

    struct page_request request = {node, gfp, n, type};
    struct Page *run = try_request(&request);

    if (!run)
        run = reclaim_and_retry(gfp, try_request, &request);
    if (!run)
        warn_out_of_memory(gfp, "pages", n * PGSIZE);
    else if (gfp & __GFP_ZERO)
        memset(page2kva(run), 0, n * PGSIZE);
    return run;
}

struct Page *alloc_pages_exact_node(int node, gfp_t gfp, size_t n)
{
    return alloc_pages_as(PAGE_ALLOCATED, node, gfp, n);
}

struct Page *alloc_pages_node(int node, gfp_t gfp, unsigned int order)
{
    return order > MAX_ORDER ? NULL : alloc_pages_exact_node(node, gfp, 1UL << order);
}

/* The fast path serves every size that a CPU keeps, from this CPU's first zone. */
struct Page *alloc_pages(size_t n)
{
    struct Page *run = NULL;

    if (likely(n >= 1 && n <= MAX_KEPT_RUN && !fault_pending(&page_fault_injection))) {
        irq_mask();
        run = cpu_pages_pop(*this_cpu(cpu_home_pages), n);
        if (likely(run))
            mark_allocated(run, n);
        irq_unmask();
    }
    return likely(run) ? run : alloc_pages_exact_node(NUMA_NO_NODE, GFP_KERNEL | __GFP_NOWARN, n);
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

/*
 * The pages may start anywhere, and a caller may even have joined allocations of different zones.
 * So they are cut into runs. Usually there is only one.
 */
static NOINLINE void free_range(struct Page *first, size_t count)
{
    if (!is_descriptor(first))
        panic("free_pages: %p is not a struct Page", (void *)first);
    if (count == 0 && report_bad_page_call)
        report_bad_page_call("free_pages", count, 0);
    irq_mask();
    for (size_t i = 0; i < count; i++) {
        if (page_type(first + i) != PAGE_ALLOCATED)
            refuse_free(first + i);
        set_page_type(first + i, PAGE_FREE);
    }
    for (size_t part; count; first += part, count -= part) {
        part = pages_before_border(first);
        part = MIN(part, MIN(count, largest_block_at(first)));
        buddy_free_run(first, part);
    }
    irq_unmask();
}

/* A single page needs no cutting. */
void free_pages(struct Page *base, size_t n)
{
    irq_mask();

    bool is_kept = likely(n == 1 && is_descriptor(base) && page_type(base) == PAGE_ALLOCATED) &&
                   cpu_pages_push(base, 1);

    irq_unmask();
    if (unlikely(!is_kept))
        free_range(base, n);
}

/* A tick on another CPU may move pages from a list to the zone. The lock keeps the sum exact. */
static size_t free_pages_in(struct zone *zone)
{
    bool takes_lock = true;

    /* The buddy allocator's own code may ask too, to print the number. It holds a lock. */
    for_each_zone(any)
        takes_lock &= !spin_is_held_here(&any->lock);
    if (takes_lock)
        spin_lock(&zone->lock);

    size_t count = zone->free_pages;

    for_each_cpu(cpu)
        count += cpu_pages_count(zone, cpu);
    if (takes_lock)
        spin_unlock(&zone->lock);
    return count;
}

size_t nr_free_pages_on(int node)
{
    size_t count = 0;

    for_each_zone(zone)
        if (zone->node == node && zone->managed_pages)
            count += free_pages_in(zone);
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
