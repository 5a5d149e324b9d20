/*
 * A stack is single pages, mapped at the top of one of a fixed number of slots. The rest of the
 * slot is its guard. A function with a large array moves sp a long way at once and touches nothing
 * on the way, so the guard must be larger than the array. Each slot therefore needs its own page
 * table.
 *
 * After a stack is freed, any hart may still remember its translations and its page table, until
 * that hart runs sfence.vma. Nothing uses the translations, so the stack's pages are freed at once.
 * But a hart may walk a table that it remembers at any time, and may even set bits in it. So the
 * table and the slot are only "retired", and one TLB shootdown frees many of them.
 */
#include <kstack.h>
#include <kvm.h>
#include <pmm.h>
#include <string.h>
#include <syscall_abi.h>

#define MAX_RETIRED 32

static spinlock_t lock; /* guards the rest */
static bool is_taken[MAX_KSTACKS];
static list_entry_t retired = LIST_INIT(retired); /* tables, oldest first; `ref` is the slot */
static unsigned long ever_retired, ever_freed;

static void flush_this_cpu(void *unused)
{
    flush_tlb();
}

/* A table that is retired during the shootdown may have missed it, and stays. */
void kstack_reap(void)
{
    spin_lock(&lock);

    unsigned long goal = ever_retired;

    if (ever_freed < goal) {
        spin_unlock(&lock);
        smp_call_if(NULL, flush_this_cpu, NULL);
        spin_lock(&lock);
    }
    for (; ever_freed < goal; ever_freed++) {
        struct Page *table = le2page(list_next(&retired));

        list_del(&table->link);
        is_taken[table->ref] = false;
        free_page(table);
    }
    spin_unlock(&lock);
}

static void retire(struct Page *table)
{
    spin_lock(&lock);
    list_add_before(&retired, &table->link);
    ever_retired++;
    spin_unlock(&lock);
}

/* -1 if all are taken. */
static int take_slot(void)
{
    spin_lock(&lock);

    bool *slot = memchr(is_taken, false, sizeof(is_taken));

    if (slot)
        *slot = true;
    spin_unlock(&lock);
    return slot ? (int)(slot - is_taken) : -1;
}

/* Returns the number of bytes that were mapped. */
static size_t release(uintptr_t top)
{
    size_t size = 0;

    for (void *page; (page = kvm_swap_stack_page(top - size - PGSIZE, NULL)); size += PGSIZE)
        free_page(kva2page(page));
    retire(kva2page(kvm_swap_stack_table(top - 1, NULL)));
    return size;
}

static int map_stack(size_t size, void **result)
{
    struct Page *table = alloc_page();

    if (!table)
        return -E_NO_MEM;
    if ((table->ref = take_slot()) < 0) {
        kstack_reap();
        table->ref = take_slot();
    }
    if (table->ref < 0) {
        free_page(table);
        return -E_NO_FREE_PROC;
    }

    uintptr_t top = KSTACK_SLOTS + (table->ref + 1UL) * KSTACK_SLOT_SIZE;

    kvm_swap_stack_table(top - 1, memset(page2kva(table), 0, PGSIZE));
    for (uintptr_t at = top - PGSIZE; at >= top - size; at -= PGSIZE) {
        struct Page *page = alloc_page();

        if (!page) {
            release(top);
            return -E_NO_MEM;
        }
        kvm_swap_stack_page(at, page2kva(page));
    }
    *result = (void *)top;
    return 0;
}

/* The account pays for the page table too. */
int kstack_alloc_of(size_t size, struct kmem_account *account, void **top)
{
    if (!account_charge(account, size + PGSIZE))
        return -E_NO_MEM;

    int error = map_stack(size, top);

    if (error)
        account_uncharge(account, size + PGSIZE);
    return error;
}

void kstack_free(struct kmem_account *account, void *top)
{
    account_uncharge(account, release((uintptr_t)top) + PGSIZE);
    if (READ_ONCE(ever_retired) - READ_ONCE(ever_freed) >= MAX_RETIRED && !irq_masked())
        kstack_reap();
}
