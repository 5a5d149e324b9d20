#include <account.h>
#include <hooks.h>
#include <large.h>
#include <string.h>

static void count_large(enum large_event event)
{
    irq_mask();
    WRITE_ONCE(this_cpu(kmem_cpus)->large_events[event],
               this_cpu(kmem_cpus)->large_events[event] + 1);
    irq_unmask();
}

unsigned long large_events(enum large_event event)
{
    unsigned long sum = 0;

    for_each_cpu(cpu)
        sum += READ_ONCE(kmem_cpus[cpu].large_events[event]);
    return sum;
}

void *large_alloc(size_t size, gfp_t gfp, int node, uintptr_t caller)
{
    if (size > KMALLOC_MAX_SIZE || !node_may_serve(node, gfp) ||
        fault_strikes(&object_fault_injection))
        return NULL;

    size_t pages = pages_for_bytes(size);
    struct Page *head = alloc_pages_as(PAGE_LARGE, node, gfp, pages);

    if (!head)
        return NULL;
    head->large_caller = caller;
    head->large_used = pages * PGSIZE;
    count_large(LARGE_ALLOC);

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

    if (READ_ONCE(head->charges))
        account_uncharge_object(block);
    count_large(LARGE_FREE);
    irq_mask();
    clear_page_run(head, pages, PAGE_FREE);
    buddy_free_run(head, pages);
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
