/* Address spaces and their VMAs. user_pages.c keeps the page table in step. */
#include <kmem.h>
#include <user_pages.h>
#include <vma_tree.h>

#define QUIET (GFP_KERNEL | __GFP_NOWARN)

/* Kept free of mmap's own choices, so that a stack that overflows faults. */
#define STACK_GAP MiB

static READ_MOSTLY struct kmem_cache *mm_cache, *vma_cache;

void vmm_init(void)
{
    unsigned long flags = SLAB_ACCOUNT | SLAB_NO_MERGE | SLAB_PANIC;

    mm_cache = kmem_cache_create("mm_struct", sizeof(struct mm_struct), 0, flags, NULL);
    vma_cache = kmem_cache_create("vma_struct", sizeof(struct vma_struct), 0, flags, NULL);
}

static int insert_vma(struct mm_struct *mm, list_entry_t *after, struct vma_struct model)
{
    struct vma_struct *vma = mm->nr_vmas < MAX_VMAS ? kmem_cache_alloc(vma_cache, QUIET) : NULL;

    if (!vma)
        return -E_NO_MEM;
    *vma = model;
    list_add(after, &vma->link);
    vma_tree_insert(&mm->tree, vma);
    mm->nr_vmas++;
    return 0;
}

static void remove_vma(struct mm_struct *mm, struct vma_struct *vma)
{
    list_del(&vma->link);
    vma_tree_remove(&mm->tree, vma);
    kmem_cache_free(vma_cache, vma);
    mm->nr_vmas--;
}

struct mm_struct *mm_create(void)
{
    struct mm_struct *mm = kmem_cache_alloc(mm_cache, QUIET);

    if (!mm)
        return NULL;
    *mm = (struct mm_struct){.vmas = LIST_INIT(mm->vmas), .account = account_current()};
    if (user_tables_create(mm))
        return mm;
    kmem_cache_free(mm_cache, mm);
    return NULL;
}

void mm_destroy(struct mm_struct *mm)
{
    list_for_each_safe(entry, &mm->vmas)
        remove_vma(mm, le2vma(entry));
    user_tables_destroy(mm);
    kmem_cache_free(mm_cache, mm);
}

static int copy_vmas(struct mm_struct *to, struct mm_struct *from)
{
    list_for_each(entry, &from->vmas)
        if (insert_vma(to, to->vmas.prev, *le2vma(entry)))
            return -E_NO_MEM;
    return 0;
}

struct mm_struct *mm_fork(struct mm_struct *parent)
{
    struct mm_struct *mm = mm_create();

    if (!mm)
        return NULL;
    mm->brk_start = parent->brk_start;
    mm->brk = parent->brk;
    if (!copy_vmas(mm, parent) && !user_pages_share(mm, parent))
        return mm;
    mm_destroy(mm);
    return NULL;
}

struct vma_struct *find_vma(struct mm_struct *mm, uintptr_t address)
{
    struct vma_struct *vma = vma_first_above(mm, address);

    return vma && vma->start <= address ? vma : NULL;
}

/* It goes on where the last search ended, unless a gap that it has passed may be large enough. */
uintptr_t mm_find_gap(struct mm_struct *mm, size_t size)
{
    if (!mm->searched_to || size <= mm->largest_gap) {
        mm->searched_to = USTACKTOP - USTACKSIZE - STACK_GAP;
        mm->largest_gap = 0;
    }

    uintptr_t top = mm->searched_to;
    struct vma_struct *above = vma_first_above(mm, top);
    list_entry_t *entry = above ? &above->link : mm->vmas.prev;

    for (; entry != &mm->vmas && le2vma(entry)->end + size > top; entry = entry->prev) {
        if (le2vma(entry)->end < top)
            mm->largest_gap = MAX(mm->largest_gap, top - le2vma(entry)->end);
        top = MIN(top, le2vma(entry)->start);
    }
    mm->searched_to = top;
    return top >= USERBASE + size ? top - size : 0;
}

/* Stretches one neighbour with the same rights over the range, or else makes a new VMA. */
static int add_range(struct mm_struct *mm, uintptr_t start, uintptr_t end, unsigned int rights)
{
    struct vma_struct *above = vma_first_above(mm, start), *below = find_vma(mm, start - 1);

    if (above && above->start < end)
        return -E_INVAL;
    if (below && below->rights == rights)
        below->end = end;
    else if (above && above->start == end && above->rights == rights)
        above->start = start;
    else
        return insert_vma(mm, above ? above->link.prev : mm->vmas.prev,
                          (struct vma_struct){start, end, rights});
    return 0;
}

/* Makes one VMA of two that meet at the address, if they have the same rights. */
static void join_at(struct mm_struct *mm, uintptr_t address)
{
    struct vma_struct *below = find_vma(mm, address - 1), *above = find_vma(mm, address);

    if (below && above && above != below && above->rights == below->rights) {
        below->end = above->end;
        remove_vma(mm, above);
    }
}

int mm_map(struct mm_struct *mm, uintptr_t start, uintptr_t end, unsigned int rights)
{
    int error = add_range(mm, start, end, rights);

    if (!error)
        join_at(mm, end);
    return error;
}

/*
 * The join comes last. Before it, the range is a whole VMA or one end of one, so taking it back
 * needs no new VMA and cannot fail.
 */
int mm_map_populated(struct mm_struct *mm, uintptr_t start, uintptr_t end, unsigned int rights)
{
    int error = add_range(mm, start, end, rights);

    if (error)
        return error;
    error = mm_touch(mm, start, end - start, VM_READ);
    if (error)
        mm_unmap(mm, start, end);
    else
        join_at(mm, end);
    return error;
}

int mm_unmap(struct mm_struct *mm, uintptr_t start, uintptr_t end)
{
    struct vma_struct *vma = vma_first_above(mm, start);

    if (vma && vma->start < start && vma->end > end) {
        if (insert_vma(mm, &vma->link, (struct vma_struct){end, vma->end, vma->rights}))
            return -E_NO_MEM;
        vma->end = start;
    }
    while ((vma = vma_first_above(mm, start)) && vma->start < end) {
        if (vma->start < start)
            vma->end = start;
        else if (vma->end > end)
            vma->start = end;
        else
            remove_vma(mm, vma);
    }
    if (end > mm->searched_to)
        mm->searched_to = 0; /* there may be a new gap where it has searched already */
    user_pages_unmap(mm, start, end);
    return 0;
}
