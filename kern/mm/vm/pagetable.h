/* Sv39 page tables: three levels of 512 entries. Level 0 maps pages, 1 megapages, 2 gigapages. */
#pragma once

#include <machine.h>

typedef uint64_t pte_t;

#define PTE_LEVELS     3
#define PTES_PER_TABLE 512

static inline size_t level_size(int level)
{
    return (size_t)PGSIZE << (9 * level);
}

static inline pte_t *pte_in(pte_t *table, uintptr_t address, int level)
{
    return &table[address / level_size(level) % PTES_PER_TABLE];
}

static inline pte_t make_pte(const void *target, pte_t flags)
{
    return kva2pa(target) >> PGSHIFT << PTE_PPN_SHIFT | flags | PTE_V;
}

/*
 * Sets an entry that a hart may be walking, which it may do at any time. Without the fence, it
 * could see the new entry before the zeros in the new table, and follow what that page held
 * earlier.
 */
static inline void publish_pte(pte_t *pte, pte_t value)
{
    __asm__ volatile("fence w, w" : : : "memory");
    WRITE_ONCE(*pte, value);
}

/* The page or table that an entry points to. */
static inline void *pte_target(pte_t pte)
{
    return pa2kva(pte >> PTE_PPN_SHIFT << PGSHIFT);
}

static inline bool pte_is_table(pte_t pte)
{
    return (pte & (PTE_V | PTE_R | PTE_W | PTE_X)) == PTE_V;
}

static inline uintptr_t make_satp(const pte_t *root)
{
    return SATP_SV39 | kva2pa(root) >> PGSHIFT;
}
