/* Checks the free lists against the page descriptors. Runs with the other CPUs stopped. */
#include <buddy.h>
#include <cpu_pages.h>
#include <runs.h>

/* What may be on one list. */
struct list_rule {
    const struct zone *zone;
    unsigned int order;
};

/* What the descriptors say about one zone. */
struct census {
    struct zone *zone;
    size_t free_pages, per_cpu_pages;
    const char *problem;
};

bool page_list_is_sound(const list_entry_t *head, size_t count,
                        bool (*belongs)(const struct Page *page, const void *arg), const void *arg)
{
    const list_entry_t *last = head;

    /*
     * This test finds loops too: where a loop closes, two entries point to one that has only one
     * `prev`.
     */
    for (const list_entry_t *entry = head->next; entry != head; last = entry, entry = entry->next) {
        const struct Page *page = (void *)((uintptr_t)entry - offsetof(struct Page, link));

        if (!count-- || !page_is_managed(page) || entry->prev != last || !belongs(page, arg))
            return false;
    }
    return count == 0 && head->prev == last;
}

static bool follows_rule(const struct Page *page, const void *arg)
{
    const struct list_rule *rule = arg;

    return page->zone == rule->zone && page_type(page) == PAGE_FREE_HEAD &&
           page->order == rule->order;
}

static bool run_list_is_sound(const struct zone *zone, const struct run_list *list, size_t size)
{
    const struct Page *run = (struct Page *)list->first;

    for (size_t left = list->count; left; left--, run = run->next)
        if (!page_is_managed(run) || run->zone != zone || page_type(run) != PAGE_PER_CPU ||
            run->pages != size)
            return false;
    return run == LIST_END && list->count <= list->limit;
}

static bool lists_are_sound(const struct zone *zone, const struct census *census)
{
    size_t in_blocks = 0, per_cpu = 0;

    for (struct list_rule rule = {zone, 0}; rule.order <= MAX_ORDER; rule.order++) {
        size_t blocks = zone->nr_blocks[rule.order];

        if (!page_list_is_sound(&zone->free_list[rule.order], blocks, follows_rule, &rule))
            return false;
        in_blocks += blocks << rule.order;
    }
    for_each_cpu(cpu) {
        for (size_t size = 1; size <= MAX_KEPT_RUN; size++)
            if (!run_list_is_sound(zone, &zone->cpu[cpu].lists[size - 1], size))
                return false;
        if (cpu_pages_count(zone, cpu) > zone->most_kept)
            return false;
        per_cpu += cpu_pages_count(zone, cpu);
    }
    return in_blocks == census->free_pages && in_blocks == zone->free_pages &&
           per_cpu == census->per_cpu_pages;
}

static bool has_free_buddy(const struct Page *block)
{
    const struct Page *buddy = pa2page(page2pa(block) ^ order_bytes(block->order));

    return block->order < MAX_ORDER && buddy->zone == block->zone &&
           page_type(buddy) == PAGE_FREE_HEAD && buddy->order == block->order;
}

static const char *problem_with_block(const struct Page *block)
{
    if (block->order > MAX_ORDER)
        return "a free block has an order above 10";

    size_t pages = 1UL << block->order;

    if (page2pa(block) % order_bytes(block->order))
        return "a free block is not aligned to its size";
    if (pages > pages_before_border(block))
        return "a free block crosses a hole, zone or node";
    if (has_free_buddy(block))
        return "two free buddies have not been merged";
    return NULL;
}

static void count_page(struct Page *page, void *arg)
{
    struct census *census = arg;

    if (page->zone != census->zone)
        return;
    if (page_type(page) == PAGE_PER_CPU)
        census->per_cpu_pages += pages_spanned(page);
    if (page_type(page) == PAGE_FREE)
        census->problem = "a free page is part of no free block";
    if (page_type(page) == PAGE_FREE_HEAD) {
        const char *problem = problem_with_block(page);

        census->free_pages += 1UL << MIN(page->order, MAX_ORDER);
        census->problem = problem ? problem : census->problem;
    }
}

static void relink_block(struct Page *page, void *zone)
{
    if (page->zone == zone && page_type(page) == PAGE_FREE_HEAD && page->order <= MAX_ORDER)
        zone_insert_block(zone, page, page->order);
}

static void free_kept_run(struct Page *page, void *zone)
{
    if (page->zone == zone && page_type(page) == PAGE_PER_CPU) {
        size_t size = pages_spanned(page);

        set_page_type(page, PAGE_FREE);
        give_run(page, size);
    }
}

static void rebuild_lists(struct zone *zone)
{
    zone->free_pages = 0;
    for (int order = 0; order <= MAX_ORDER; order++) {
        list_init(&zone->free_list[order]);
        zone->nr_blocks[order] = 0;
    }
    cpu_pages_init(zone);
    page_walk(relink_block, zone);
    spin_lock(&zone->lock);
    page_walk(free_kept_run, zone);
    spin_unlock(&zone->lock);
}

void buddy_validate(void (*report)(const char *zone, int node, const char *problem))
{
    for_each_zone(zone) {
        struct census census = {.zone = zone};

        if (!zone->managed_pages)
            continue;
        page_walk(count_page, &census);
        if (census.problem)
            report(zone_name(zone), zone->node, census.problem);
        if (!lists_are_sound(zone, &census)) {
            report(zone_name(zone), zone->node,
                   "a free list is looped, wild or miscounted; rebuilt from the page descriptors");
            rebuild_lists(zone);
        }
    }
}
