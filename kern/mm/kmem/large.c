#include <account.h>
#include <hooks.h>
#include <large.h>
#include <runs.h>
#include <string.h>

static unsigned long events[MAX_CPUS][LARGE_EVENTS];

/* Needs interrupts masked. */
static void count_large(enum large_event event)
{
    unsigned long *counter = &(*this_cpu(events))[event];

    WRITE_ONCE(*counter, *counter + 1);
}

unsigned long large_events(enum large_event event)
{
    unsigned long sum = 0;

    for_each_cpu(cpu)
        sum += READ_ONCE(events[cpu][event]);
    return sum;
}

/* Needs interrupts masked: an inspection must not find the block half marked. */
static ALWAYS_INLINE void mark_large(struct Page *head, size_t pages, uintptr_t caller)
{
    set_page_run(head, pages, PAGE_LARGE);
    head->large_pages = pages;
    head->large_caller = caller;
    head->large_used = pages * PGSIZE;
    count_large(LARGE_ALLOC);
}

/* large_alloc() for every case. */
static NOINLINE void *large_alloc_rare(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    if (size > KMALLOC_MAX_SIZE || !node_may_serve(node, gfp) ||
        fault_strikes(&object_fault_injection))
        return NULL;

    size_t pages = pages_for_bytes(size);
    struct Page *head = alloc_pages_exact_node(nearest_memory_node(node_or_home(node)), gfp, pages);

    if (!head)
        return NULL;
    irq_mask();
    mark_large(head, pages, caller);
    irq_unmask();

    void *block = page2kva(head);

    if (gfp & __GFP_ACCOUNT && !account_charge_object(block, pages * PGSIZE, gfp)) {
        large_free(block);
        return NULL;
    }
    return block;
}

/* A request for a single page does not count, because the CPU's own list serves it. */
static ALWAYS_INLINE bool is_plain_call(size_t size, gfp_t gfp, int node)
{
    return size > PGSIZE && size <= KMALLOC_MAX_SIZE && node == NUMA_NO_NODE &&
           !(gfp & ~(GFP_KERNEL | GFP_ATOMIC | __GFP_NOWARN)) &&
           !fault_pending(&object_fault_injection) && !fault_pending(&page_fault_injection);
}

/* Most calls ask for nothing special, and find their pages in the CPU's first zone. */
void *large_alloc(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    if (unlikely(!is_plain_call(size, gfp, node)))
        return large_alloc_rare(size, gfp, node, caller);
    irq_mask();

    size_t pages = pages_for_bytes(size);
    struct Page *head = take_run(*this_cpu(cpu_home_zone), pages);

    if (likely(head))
        mark_large(head, pages, caller);
    irq_unmask();
    return likely(head) ? page2kva(head)
                        : large_alloc_rare(pages * PGSIZE, gfp, NUMA_NO_NODE, caller);
}

void large_free(const void *block)
{
    struct Page *head = kva2page(block);

    if (unlikely(head->charges))
        account_uncharge_object(block);

    size_t pages = head->large_pages;

    irq_mask();
    count_large(LARGE_FREE);
    clear_page_run(head, pages, PAGE_FREE);
    if (unlikely(pages == 1))
        buddy_free(head, 0);
    else
        give_run(head, pages);
    irq_unmask();
}

/* How many more bytes a call may be charged. Another CPU may change that at any moment. */
static size_t room_in_account(gfp_t gfp)
{
    const struct kmem_account *account = gfp & __GFP_ACCOUNT ? account_current() : NULL;

    if (!account)
        return SIZE_MAX;

    size_t charged = READ_ONCE(account->charged);

    return account->limit - MIN(charged, account->limit);
}

size_t large_size_with_room(size_t old_size, size_t size, gfp_t gfp)
{
    size_t roomy = old_size + old_size / 2;

    if (size <= old_size || size >= roomy)
        return size;

    size_t whole_block = order_bytes(order_for_pages(pages_for_bytes(size)));
    size_t affordable = ROUNDDOWN(room_in_account(gfp), PGSIZE);

    return MAX(size, MIN(roomy, MIN(whole_block, affordable)));
}

void large_set_used(const void *block, size_t size)
{
    struct Page *head = kva2page(block);

    if (size > READ_ONCE(head->large_used))
        WRITE_ONCE(head->large_used, size);
}

void large_clear_from(const void *block, size_t size)
{
    struct Page *head = kva2page(block);

    if (size < head->large_used)
        memset((char *)block + size, 0, head->large_used - size);
    head->large_used = size;
}
