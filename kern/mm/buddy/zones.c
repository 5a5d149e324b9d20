/* The machine's memory: its ranges, its zones, and the order in which the nodes are tried. */
#include <buddy.h>
#include <cpu_pages.h>
#include <string.h>

#define MAX_SPANS 80 /* the board's ranges, cut by its reservations and the DMA limit */

struct zone zones[MAX_ZONES];
READ_MOSTLY struct zone *zonelist[MAX_NODES][MAX_ZONES + 1];
READ_MOSTLY struct cpu_pages *cpu_home_pages[MAX_CPUS];
READ_MOSTLY int node_fallback[MAX_NODES][MAX_NODES + 1];
READ_MOSTLY int cpu_home_node[MAX_CPUS];
READ_MOSTLY unsigned long nodes_with_memory;

/* A run of managed pages in one zone. No two spans of a zone touch. */
static READ_MOSTLY struct span {
    struct Page *start, *end;
    struct zone *zone;
} spans[MAX_SPANS];
static READ_MOSTLY int nr_spans;
static uint64_t dma_end;

static struct zone *zone_of(int node, enum zone_kind kind)
{
    return &zones[node * ZONE_KINDS + kind];
}

void buddy_init(uint64_t dma_limit)
{
    dma_end = dma_limit;
    nr_spans = 0;
    nodes_with_memory = 0;
    memset(zones, 0, sizeof(zones));
    for_each_zone(zone) {
        zone->node = (int)(zone - zones) / ZONE_KINDS;
        zone->kind = (enum zone_kind)((zone - zones) % ZONE_KINDS);
        for (int order = 0; order <= MAX_ORDER; order++)
            list_init(&zone->free_list[order]);
    }
}

static void add_span(uint64_t start, uint64_t end, struct zone *zone)
{
    if (start >= end)
        return;

    struct span span = {pa2page(start), pa2page(end), zone};

    for (int i = nr_spans - 1; i >= 0; i--) {
        if (spans[i].zone == zone && (spans[i].end == span.start || spans[i].start == span.end)) {
            span.start = MIN(span.start, spans[i].start);
            span.end = MAX(span.end, spans[i].end);
            spans[i] = spans[--nr_spans];
        }
    }
    assert(nr_spans < MAX_SPANS);
    spans[nr_spans++] = span;
}

void buddy_add_range(uint64_t start, uint64_t end, int node)
{
    add_span(start, MIN(end, dma_end), zone_of(node, ZONE_DMA));
    add_span(MAX(start, dma_end), end, zone_of(node, ZONE_NORMAL));
}

/* A span is cut into the largest blocks that fit. No two of those are buddies, so none merge. */
static void free_span(const struct span *span)
{
    struct zone *zone = span->zone;
    uint8_t node = (uint8_t)zone->node;

    for (struct Page *page = span->start, *end = span->end; page < end; page++) {
        page->zone = zone;
        page->node = node;
        page->type = PAGE_FREE;
    }
    for (struct Page *block = span->start; block < span->end;) {
        unsigned int order = largest_order_at(block, span->end - block);

        zone_insert_block(zone, block, order);
        block += 1UL << order;
    }
    zone->managed_pages += span->end - span->start;
    nodes_with_memory |= 1UL << node;
}

/*
 * Among nodes at the same distance, each node tries the next-numbered one first. So nodes that run
 * out of memory do not all fall back to the same node.
 */
static void order_nodes(int from)
{
    int *order = node_fallback[from], count = 0;

    for_each_node(step) {
        int node = (from + step) % nr_nodes(), at = count;

        if (!node_has_memory(node))
            continue;
        for (; at && node_distance(from, order[at - 1]) > node_distance(from, node); at--)
            order[at] = order[at - 1];
        order[at] = node;
        count++;
    }
    if (!count)
        panic("no memory is left for the page allocator");
    order[count] = NUMA_NO_NODE;
}

static void order_zones(int from)
{
    struct zone **next = zonelist[from];

    for (const int *node = node_fallback[from]; *node != NUMA_NO_NODE; node++)
        for (enum zone_kind kind = ZONE_NORMAL; kind < ZONE_KINDS; kind++)
            if (zone_of(*node, kind)->managed_pages)
                *next++ = zone_of(*node, kind);
    *next = NULL;
}

void buddy_start(void)
{
    for (int i = 0; i < nr_spans; i++)
        free_span(&spans[i]);
    for_each_zone(zone)
        cpu_pages_init(zone);
    for_each_node(node) {
        order_nodes(node);
        order_zones(node);
    }
    for_each_cpu(cpu) {
        cpu_home_node[cpu] = nearest_memory_node(cpu_node(cpu));
        cpu_home_pages[cpu] = &zonelist[cpu_home_node[cpu]][0]->cpu[cpu];
    }
}

int nearest_memory_node(int node)
{
    return node_fallback[node][0];
}

bool node_exists(int node)
{
    if (node >= 0 && node < nr_nodes())
        return true;
    cprintf("allocation refused: there is no node %d; this machine has %d\n", node, nr_nodes());
    return false;
}

size_t pages_spanned(const struct Page *page)
{
    switch (page_type(page)) {
    case PAGE_FREE_HEAD:
    case PAGE_SLAB:
        return 1UL << MIN(page->order, MAX_ORDER);
    case PAGE_PER_CPU:
        return MAX(1, MIN(page->pages, MAX_KEPT_RUN));
    case PAGE_LARGE:
        return MAX(1, MIN(page->large_pages, MAX_BLOCK_PAGES));
    default:
        return 1;
    }
}

void page_walk(void (*visit)(struct Page *page, void *arg), void *arg)
{
    for (const struct span *span = spans; span < spans + nr_spans; span++)
        for (struct Page *page = span->start; page < span->end; page += pages_spanned(page))
            visit(page, arg);
}

size_t pages_before_border(const struct Page *page)
{
    uintptr_t at = (uintptr_t)page;

    for (const struct span *span = spans; span < spans + nr_spans; span++)
        if (at >= (uintptr_t)span->start && at < (uintptr_t)span->end)
            return ((uintptr_t)span->end - at) / sizeof(*page);
    return 0;
}

bool page_is_managed(const struct Page *page)
{
    return (uintptr_t)page % sizeof(*page) == 0 && pages_before_border(page);
}
