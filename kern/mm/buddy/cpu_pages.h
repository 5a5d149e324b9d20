/* Each CPU's list of single free pages. All but the last call need interrupts masked. */
#pragma once

#include <zone.h>

/* Moves a batch from the free lists. False if the zone has no page. */
bool cpu_pages_refill(struct zone *zone, struct cpu_pages *pages);
/* Moves the `count` pages that were freed longest ago back to the free lists. */
void cpu_pages_drain(struct zone *zone, struct cpu_pages *pages, size_t count);
void cpu_pages_drain_this_cpu(void);
void cpu_pages_drain_all_cpus(void);

static ALWAYS_INLINE struct Page *cpu_pages_pop(struct cpu_pages *pages)
{
    struct Page *page = le2page(list_next(&pages->list));

    list_del(&page->link);
    WRITE_ONCE(pages->count, pages->count - 1);
    return page;
}

static ALWAYS_INLINE void cpu_pages_push(struct cpu_pages *pages, struct Page *page)
{
    set_page_type(page, PAGE_PER_CPU);
    list_add(&pages->list, &page->link);
    WRITE_ONCE(pages->count, pages->count + 1);
}
