/* The path of a call to the buddy allocator, read off its zone's counts. */
#include <scenario.h>
#include <string.h>
#include <zone.h>

/* As they were before the call. */
static struct zone_counts {
    size_t nr_blocks[MAX_ORDER + 1], on_this_cpu;
} earlier[MAX_ZONES];

static void note_counts(void)
{
    for_each_zone(zone) {
        memcpy(earlier[zone - zones].nr_blocks, zone->nr_blocks, sizeof(zone->nr_blocks));
        earlier[zone - zones].on_this_cpu = zone->cpu[cpu_id()].lists[0].count;
    }
}

static long blocks_gained(const struct zone *zone, int order)
{
    return (long)(zone->nr_blocks[order] - earlier[zone - zones].nr_blocks[order]);
}

static void explain_single_page(struct call *call, const struct zone *zone)
{
    size_t had = earlier[zone - zones].on_this_cpu;

    if (had) {
        call_took(call, "cpu-list", "cpu_pages_pop");
        call_say(call, "CPU %ld's own list had %zu single page%s, and gave one without a lock.",
                 call->cpu, had, plural(had));
    } else {
        call_took(call, "cpu-refill", "cpu_pages_refill");
        call_say(call,
                 "CPU %ld's own list of single pages was empty, so it first took a batch of "
                 "%zu from the free lists.",
                 call->cpu, zone->cpu[call->cpu].lists[0].count + 1);
    }
}

static void explain_block(struct call *call, const struct zone *zone)
{
    int wanted = (int)order_for_pages(call->pages), found = MAX_ORDER;
    unsigned int tail = (1U << wanted) - call->pages;

    while (found > wanted && blocks_gained(zone, found) >= 0)
        found--;
    if (found > wanted) {
        call_took(call, "split", "split_block");
        call_say(call,
                 "Node %d had no free block of order %d. The smallest larger one, of order "
                 "%d, was halved down to that order, and %s upper half stays free.",
                 zone->node, wanted, found, found - wanted == 1 ? "the" : "each");
    } else {
        call_took(call, "exact", "zone_take_block");
        call_say(call, "Node %d had a free block of order %d, so none was split.", zone->node,
                 wanted);
    }
    if (tail)
        call_say(call, " The block's last %u page%s went straight back.", tail, plural(tail));
}

void explained_alloc_pages(void *arg)
{
    struct call *call = arg;

    note_counts();

    struct Page *block = alloc_pages_exact_node((int)call->node, GFP_KERNEL, call->pages);

    if (!block)
        return;
    call->address = page2kva(block);
    if (call->pages == 1)
        explain_single_page(call, block->zone);
    else
        explain_block(call, block->zone);
}

static void explain_single_free(struct call *call, const struct zone *zone)
{
    size_t had = earlier[zone - zones].on_this_cpu, has = zone->cpu[call->cpu].lists[0].count;

    call_say(call, "A single page goes on CPU %ld's own list, and is not merged. ", call->cpu);
    if (has > had) {
        call_took(call, "cpu-list", "cpu_pages_push");
    } else {
        call_took(call, "cpu-drain", "cpu_pages_drain");
        call_say(call, "The list was full, with %zu, so %zu went back to the free lists first.",
                 had, had + 1 - has);
    }
}

static unsigned int order_of_free_block_around(const struct Page *page)
{
    unsigned int order = MAX_ORDER;

    for (; order; order--) {
        const struct Page *block = pa2page(ROUNDDOWN(page2pa(page), order_bytes(order)));

        if (page_type(block) == PAGE_FREE_HEAD && block->order == order)
            break;
    }
    return order;
}

/* The run goes back as one block for each bit of its length, and each merge makes two blocks one.
 */
static void explain_block_free(struct call *call, const struct Page *block)
{
    unsigned int order = order_of_free_block_around(block);
    long merges = 0;

    for (int each = 0; each <= MAX_ORDER; each++)
        merges += (call->pages >> each & 1) - blocks_gained(block->zone, each);
    if (merges > 0) {
        call_took(call, "merge", "merge_block");
        call_say(call,
                 "Its buddy was free, so the two merged. After %ld merge%s the pages are in "
                 "a free block of order %u.",
                 merges, plural(merges), order);
    } else {
        call_took(call, "no-merge", "link_block");
        call_say(call, "%s, so it joins the list of order %u as it is.",
                 order == MAX_ORDER ? "No block is larger" : "Its buddy is not a whole free block",
                 order);
    }
}

void explained_free_pages(void *arg)
{
    struct call *call = arg;
    struct Page *block = kva2page(call->address);

    note_counts();
    free_pages(block, call->pages);
    if (call->pages == 1)
        explain_single_free(call, block->zone);
    else
        explain_block_free(call, block);
}
