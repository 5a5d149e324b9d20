#include <account.h>
#include <hooks.h>
#include <large.h>

static unsigned long events[MAX_CPUS][LARGE_EVENTS];

/* Needs interrupts masked. */
static void count_large(enum large_event event)
{
    unsigned long *counter = &events[cpu_id()][event];

    WRITE_ONCE(*counter, *counter + 1);
}

unsigned long large_events(enum large_event event)
{
    unsigned long sum = 0;

    for_each_cpu(cpu)
        sum += READ_ONCE(events[cpu][event]);
    return sum;
}

void *large_alloc(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    if (size > KMALLOC_MAX_SIZE || !node_is_valid(node) || fault_strikes(&object_fault_injection))
        return NULL;

    size_t pages = pages_for_bytes(size);
    struct Page *head = alloc_pages_exact_node(nearest_memory_node(node_or_home(node)), gfp, pages);

    if (!head)
        return NULL;
    irq_mask(); /* an inspection must not find the block half marked */
    set_page_run(head, pages, PAGE_LARGE);
    head->large_pages = pages;
    head->large_caller = caller;
    count_large(LARGE_ALLOC);
    irq_unmask();

    void *block = page2kva(head);

    if (gfp & __GFP_ACCOUNT && !account_charge_object(block, pages * PGSIZE, gfp)) {
        large_free(block);
        return NULL;
    }
    return block;
}

void large_free(const void *block)
{
    struct Page *head = kva2page(block);
    size_t pages = head->large_pages;

    if (head->charges)
        account_uncharge_object(block);
    irq_mask();
    clear_page_run(head, pages, PAGE_ALLOCATED);
    count_large(LARGE_FREE);
    irq_unmask();
    free_pages(head, pages);
}
