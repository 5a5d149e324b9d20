/*
 * The buddy allocator on awkward memory maps. Each map is booted, emptied page by page and
 * refilled, and must have the same free blocks before and after: the largest that its ranges allow.
 */
#include <buddy.h>
#include <cpu_pages.h>
#include <helpers.h>
#include <host.h>
#include <monitor.h>
#include <random.h>

#define MAX_PAGES  (4 * MAX_BLOCK_PAGES)
#define NO_ZONE    (-1)
#define EVERY_UPTO 24

/* The model. Pages are counted from HOST_RAM_START. */
static int zone_at[MAX_PAGES];
static bool is_taken[MAX_PAGES];
static size_t dma_pages, end_page, total_pages;

static struct run {
    size_t first, count;
} runs[MAX_PAGES];
static size_t nr_runs;

static uint64_t random;
static unsigned long maps, pages_written;

static struct Page *page_at(size_t number)
{
    return pa2page(HOST_RAM_START) + number;
}

static void print_map(void)
{
    cprintf("the DMA zone ends at page %zu, and the memory is:\n", dma_pages);
    for (const struct range *range = board.memory; range < board.memory + board.nr_memory; range++)
        cprintf("  pages %lu to %lu on node %d\n", (range->start - HOST_RAM_START) / PGSIZE,
                (range->end - HOST_RAM_START) / PGSIZE - 1, range->node);
}

static void boot(void)
{
    end_page = total_pages = 0;
    for (const struct range *range = board.memory; range < board.memory + board.nr_memory;
         range++) {
        while (HOST_RAM_START + end_page * PGSIZE < range->start)
            zone_at[end_page++] = NO_ZONE;
        for (; HOST_RAM_START + end_page * PGSIZE < range->end; end_page++, total_pages++)
            zone_at[end_page] =
                range->node * ZONE_KINDS + (end_page < dma_pages ? ZONE_DMA : ZONE_NORMAL);
    }
    board_power_on();
    boot_pages(HOST_RAM_START + dma_pages * PGSIZE);
}

static bool is_one_zone(size_t first, size_t count)
{
    for (size_t page = first; page < first + count; page++)
        if (page >= end_page || zone_at[page] != zone_at[first])
            return false;
    return true;
}

static void report(const char *zone, int node, const char *problem)
{
    panic("node %d, zone %s: %s", node, zone, problem);
}

static void expect_largest_blocks(void)
{
    size_t blocks[MAX_ZONES][MAX_ORDER + 1] = {{0}};

    for (size_t page = 0, order; page < end_page; page += 1UL << order) {
        for (order = MAX_ORDER; page % (1UL << order) || !is_one_zone(page, 1UL << order);)
            order--;
        if (zone_at[page] != NO_ZONE)
            blocks[zone_at[page]][order]++;
    }
    cpu_pages_drain_all_cpus();
    buddy_validate(report);
    for_each_zone(zone)
        for (int order = 0; order <= MAX_ORDER; order++)
            expect_eq(
                zone->nr_blocks[order], blocks[zone - zones][order],
                "free memory is merged as far as holes, zones and nodes allow, and no further");
}

static uint64_t *last_word_of(size_t page)
{
    return (uint64_t *)page2kva(page_at(page + 1)) - 1;
}

/* A page outside the map is not mapped on the host, so a write to it would be a fault. */
static void note_run(struct run run)
{
    expect(is_one_zone(run.first, run.count) && zone_at[run.first] != NO_ZONE,
           "a block lies in one zone");
    expect_eq(run.first % (1UL << order_for_pages(run.count)), 0, "a block is aligned to its size");
    for (size_t page = run.first; page < run.first + run.count; page++) {
        expect(!is_taken[page], "a page has one owner at a time");
        expect_eq(page_to_nid(page_at(page)), zone_at[page] / ZONE_KINDS, "a page knows its node");
        is_taken[page] = true;
        *(uint64_t *)page2kva(page_at(page)) = *last_word_of(page) = page;
        pages_written++;
    }
    runs[nr_runs++] = run;
}

static void take_everything(void)
{
    size_t left = total_pages;

    nr_runs = 0;
    for (size_t limit = MAX_BLOCK_PAGES; limit;) {
        size_t count = 1 + random_below(&random, limit);

        become_cpu((int)random_below(&random, nr_cpus()));

        struct Page *block = alloc_pages(count);

        if (block)
            note_run((struct run){block - page_at(0), count});
        left -= block ? count : 0;
        limit /= block ? 1 : 2;
        expect_eq(nr_free_pages(), left, "alloc_pages(n) holds exactly n pages");
    }
    expect_eq(left, 0, "every page can be had");
}

static void give_back(struct run run)
{
    for (size_t page = run.first; page < run.first + run.count; page++) {
        expect(*(uint64_t *)page2kva(page_at(page)) == page && *last_word_of(page) == page,
               "an allocated page keeps its contents");
        is_taken[page] = false;
    }
    become_cpu((int)random_below(&random, nr_cpus()));
    free_pages(page_at(run.first), run.count);
}

static void give_back_shuffled(void)
{
    while (nr_runs) {
        struct run *run = &runs[random_below(&random, nr_runs)];

        give_back(*run);
        *run = runs[--nr_runs];
    }
}

/* One call may free parts of blocks, and neighbouring blocks, whatever their zones. */
static void give_back_joined(size_t longest)
{
    for (size_t first = 0, count; first < end_page; first += MAX(count, 1)) {
        size_t limit = MIN(end_page - first, longest + random_below(&random, longest));

        for (count = 0; count < limit && is_taken[first + count];)
            count++;
        if (count)
            give_back((struct run){first, count});
    }
}

static void try_map(void)
{
    boot();
    expect_largest_blocks();
    take_everything();
    give_back_shuffled();
    expect_largest_blocks();
    take_everything();
    give_back_joined(maps++ % 2 ? 4 : MAX_PAGES);
    expect_largest_blocks();
    become_cpu(0);
}

static void try_one_range(size_t first, size_t count)
{
    board_reset(1, 1);
    board_add_memory(first, count, 0);
    dma_pages = 0;
    try_map();
}

/* Ranges that touch or have holes between them, on nodes in any order. Some nodes get nothing. */
static void try_random_map(void)
{
    size_t longest = 4UL << random_below(&random, 9), next = random_below(&random, longest);

    board_reset(1 + (int)random_below(&random, 4), 1 + (int)random_below(&random, 4));
    for (uint64_t left = 1 + random_below(&random, 8); left && next + longest < MAX_PAGES; left--) {
        size_t count = 1 + random_below(&random, longest);

        board_add_memory(next, count, (int)random_below(&random, nr_nodes()));
        next += count + (random_below(&random, 3) ? 0 : random_below(&random, longest));
    }
    dma_pages = random_below(&random, 2 * next);
    try_map();
}

/* The two are buddies by address, and there is no order that they could merge into. */
static void try_top_order_neighbours(bool lower_first)
{
    try_one_range(0, 2 * MAX_BLOCK_PAGES);

    struct Page *one = alloc_pages(MAX_BLOCK_PAGES), *other = alloc_pages(MAX_BLOCK_PAGES);

    expect(one && other && !alloc_page(), "the memory is two blocks of the top order");
    free_pages(lower_first ? MIN(one, other) : MAX(one, other), MAX_BLOCK_PAGES);
    free_pages(lower_first ? MAX(one, other) : MIN(one, other), MAX_BLOCK_PAGES);
    expect_largest_blocks();
}

COMMAND(sweep, "[MAPS [SEED]]", 0, 2, "try the buddy allocator on small, odd and random maps")
{
    uint64_t random_maps = 500;

    random = 1;
    if (!read_count_and_seed(argv, &random_maps, &random))
        return false;
    maps = pages_written = 0;
    on_death(print_map);
    for (size_t first = 0; first < EVERY_UPTO; first++)
        for (size_t count = 1; count <= EVERY_UPTO; count++)
            try_one_range(first, count);
    for (size_t first = MAX_BLOCK_PAGES - 1; first <= MAX_BLOCK_PAGES + 1; first++)
        for (size_t end = 3 * MAX_BLOCK_PAGES - 1; end <= 3 * MAX_BLOCK_PAGES + 1; end++)
            try_one_range(first, end - first);
    try_top_order_neighbours(true);
    try_top_order_neighbours(false);
    while (random_maps--)
        try_random_map();
    on_death(NULL);
    cprintf("sweep: %lu maps, %lu pages handed out and written\n", maps, pages_written);
    boot_users_machine();
    return true;
}
