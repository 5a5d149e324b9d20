/*
 * Which spinlock has this CPU forgotten to release? A list of the held locks would make every lock
 * slower. But a held lock's word is easy to recognise (see sync.h), so the report searches for it:
 * first among the kernel's variables, and then among the allocated objects.
 */
#include <deadlock.h>
#include <page.h>

static bool is_held_here(uint64_t word)
{
    return spin_holder_in(word) == cpu_id() && spin_word_is_held(word);
}

static const spinlock_t *search(const void *start, size_t size, const spinlock_t *except)
{
    const spinlock_t *locks = start;

    for (size_t i = 0; i < size / sizeof(*locks); i++)
        if (is_held_here(locks[i].held) && &locks[i] != except)
            return &locks[i];
    return NULL;
}

/* Other pages may be stacks, on which old copies of such words are left. */
static bool holds_objects(const struct Page *page)
{
    return page_type(page) == PAGE_SLAB || page_type(page) == PAGE_LARGE;
}

const spinlock_t *find_held_spinlock(const spinlock_t *except)
{
    const spinlock_t *found = search(kern_data, kern_bss_end - kern_data, except);

    for (const struct range *range = board.memory; range < board.memory + board.nr_memory; range++)
        for (uintptr_t page = range->start; page < range->end && !found; page += PGSIZE)
            if (holds_objects(pa2page(page)))
                found = search(pa2kva(page), PGSIZE, except);
    return found;
}
