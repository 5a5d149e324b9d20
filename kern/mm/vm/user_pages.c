/*
 * Demand-zero pages and copy on write. A page's `ref` counts its mappings. One that is read-only in
 * a writable VMA has been shared by fork.
 *
 * Each mapping is charged as a whole page, shared or not. So it is fork that fails at the limit,
 * with an error, and not some later write, which could only kill the writer.
 *
 * Between calls no table but the root is empty, so an address space costs only what it maps.
 */
#include <kvm.h>
#include <pmm.h>
#include <string.h>
#include <user_pages.h>

static void *new_page(gfp_t gfp)
{
    struct Page *page = alloc_pages_node(NUMA_NO_NODE, GFP_KERNEL | __GFP_NOWARN | gfp, 0);

    if (!page)
        return NULL;
    page->ref = 1;
    return page2kva(page);
}

static void drop_page(void *address)
{
    struct Page *page = kva2page(address);

    /* Release and acquire: every other user has finished reading before the page is freed. */
    if (__atomic_sub_fetch(&page->ref, 1, __ATOMIC_ACQ_REL) == 0)
        free_page(page);
}

static void *new_charged_page(struct mm_struct *mm)
{
    if (!account_charge(mm->account, PGSIZE))
        return NULL;

    void *page = new_page(__GFP_ZERO);

    if (!page)
        account_uncharge(mm->account, PGSIZE);
    return page;
}

static void drop_charged_page(struct mm_struct *mm, void *page)
{
    drop_page(page);
    account_uncharge(mm->account, PGSIZE);
}

/* NULL if a table is missing and there is no memory for it. */
static pte_t *make_entry(struct mm_struct *mm, uintptr_t address)
{
    pte_t *table = mm->root;

    for (int level = PTE_LEVELS - 1; level > 0; level--) {
        pte_t *pte = pte_in(table, address, level);

        table = *pte ? pte_target(*pte) : new_charged_page(mm);
        if (!table)
            return NULL;
        if (!*pte)
            publish_pte(pte, make_pte(table, 0));
    }
    return pte_in(table, address, 0);
}

/* Moves *address up to the next mapped page, and returns its entry; NULL if none is below `end`. */
static pte_t *next_mapped(struct mm_struct *mm, uintptr_t *address, uintptr_t end)
{
    while (*address < end) {
        int level = PTE_LEVELS - 1;
        pte_t *pte = pte_in(mm->root, *address, level);

        while (*pte && level > 0)
            pte = pte_in(pte_target(*pte), *address, --level);
        if (*pte)
            return pte;
        *address = ROUNDUP(*address + 1, level_size(level));
    }
    return NULL;
}

void *user_byte(struct mm_struct *mm, uintptr_t address)
{
    return (char *)pte_target(*next_mapped(mm, &address, address + 1)) + address % PGSIZE;
}

bool user_tables_create(struct mm_struct *mm)
{
    mm->root = new_charged_page(mm);
    if (mm->root)
        kvm_share(mm->root);
    return mm->root;
}

static void free_table(struct mm_struct *mm, pte_t *table, size_t entries)
{
    for (size_t i = 0; i < entries; i++) {
        if (pte_is_table(table[i]))
            free_table(mm, pte_target(table[i]), PTES_PER_TABLE);
        else if (table[i])
            drop_charged_page(mm, pte_target(table[i]));
    }
    drop_charged_page(mm, table);
}

void user_tables_destroy(struct mm_struct *mm)
{
    free_table(mm, mm->root, USERTOP / level_size(PTE_LEVELS - 1));
}

static bool is_empty(const pte_t *table)
{
    for (int i = 0; i < PTES_PER_TABLE; i++)
        if (table[i])
            return false;
    return true;
}

/* A hart may walk a table that it remembers at any time, so it must forget it before the free. */
static void remove_table(struct mm_struct *mm, pte_t *pte)
{
    pte_t *table = pte_target(*pte);

    *pte = 0;
    flush_tlb();
    drop_charged_page(mm, table);
}

static void unmap_in(struct mm_struct *mm, pte_t *table, int level, uintptr_t start, uintptr_t end)
{
    for (uintptr_t next; start < end; start = next) {
        pte_t *pte = pte_in(table, start, level);

        next = MIN(end, ROUNDUP(start + 1, level_size(level)));
        if (level > 0 && *pte) {
            unmap_in(mm, pte_target(*pte), level - 1, start, next);
            if (is_empty(pte_target(*pte)))
                remove_table(mm, pte);
        } else if (*pte) {
            drop_charged_page(mm, pte_target(*pte));
            *pte = 0;
        }
    }
}

/* Only this thread could use the stale translations, and it flushes them before user mode. */
void user_pages_unmap(struct mm_struct *mm, uintptr_t start, uintptr_t end)
{
    unmap_in(mm, mm->root, PTE_LEVELS - 1, start, end);
    flush_tlb();
}

static bool share_page(struct mm_struct *to, uintptr_t address, pte_t *original)
{
    pte_t *copy = make_entry(to, address);

    if (!copy || !account_charge(to->account, PGSIZE))
        return false;
    /* Relaxed: the caller's own mapping keeps the page alive. */
    __atomic_add_fetch(&kva2page(pte_target(*original))->ref, 1, __ATOMIC_RELAXED);
    *copy = *original &= ~(pte_t)PTE_W;
    return true;
}

int user_pages_share(struct mm_struct *to, struct mm_struct *from)
{
    uintptr_t address = 0;
    pte_t *pte;

    while ((pte = next_mapped(from, &address, USERTOP)) && share_page(to, address, pte))
        address += PGSIZE;
    flush_tlb();
    return pte ? -E_NO_MEM : 0;
}

/* The last one to map a page keeps it. Acquire pairs with drop_page(). */
static void *private_copy(void *page)
{
    if (__atomic_load_n(&kva2page(page)->ref, __ATOMIC_ACQUIRE) == 1)
        return page;

    void *copy = new_page(0);

    if (copy) {
        memcpy(copy, page, PGSIZE);
        drop_page(page);
    }
    return copy;
}

/* For a page that could not be mapped: the tables that were made for it go again. */
static int abandon_page(struct mm_struct *mm, uintptr_t address)
{
    uintptr_t start = ROUNDDOWN(address, PGSIZE);

    user_pages_unmap(mm, start, start + PGSIZE);
    return -E_NO_MEM;
}

int mm_fault(struct mm_struct *mm, uintptr_t address, unsigned int access)
{
    const struct vma_struct *vma = find_vma(mm, address);

    if (!vma || !(vma->rights & access))
        return -E_FAULT;

    pte_t *pte = make_entry(mm, address);

    if (!pte)
        return abandon_page(mm, address);
    if (*pte & access)
        return 0;

    void *page = *pte ? private_copy(pte_target(*pte)) : new_charged_page(mm);

    if (!page)
        return *pte ? -E_NO_MEM : abandon_page(mm, address);
    /* A and D are set from the start, because a hart may fault instead of setting them. */
    publish_pte(pte, make_pte(page, vma->rights | PTE_U | PTE_A | PTE_D));
    flush_tlb();
    if (vma->rights & VM_EXEC)
        flush_instructions();
    return 0;
}

void mm_print(struct mm_struct *mm)
{
    list_for_each(entry, &mm->vmas) {
        const struct vma_struct *vma = le2vma(entry);
        unsigned long mapped = 0, shared = 0;
        uintptr_t address = vma->start;

        for (pte_t *pte; (pte = next_mapped(mm, &address, vma->end)); address += PGSIZE) {
            mapped++;
            shared += READ_ONCE(kva2page(pte_target(*pte))->ref) > 1;
        }
        cprintf("%08lx-%08lx r%c%c %6lu pages mapped, %lu shared\n", vma->start, vma->end,
                vma->rights & VM_WRITE ? 'w' : '-', vma->rights & VM_EXEC ? 'x' : '-', mapped,
                shared);
    }
}
