/* A CPU gives its slabs back to their nodes. */
#include <slub.h>

/*
 * Puts a slab that has just been unfrozen where it belongs, with list_lock held since before that:
 * a free that would empty the slab waits for the lock, and then finds the slab on the list. Returns
 * true if the slab is empty and not needed; the caller releases it after unlocking.
 */
static ALWAYS_INLINE bool settle(const struct kmem_cache *cache, struct kmem_cache_node *node,
                                 struct Page *slab, uint64_t word, enum list_end end)
{
    if (!word_inuse(word) && has_enough_partial(cache, node))
        return true;
    if (word_freelist(word))
        add_partial(node, slab, end);
    return false;
}

/*
 * Pushes a chain of `count` objects, which may be empty, and unfreezes the slab, in one step.
 * Release is for a slab that turns out full: the next free freezes it without the lock, and must
 * come after our use of its fields. Acquire is for one that turns out empty: its pages' next user
 * must come after every CPU that has freed to it.
 */
static ALWAYS_INLINE void unfreeze(struct kmem_cache *cache, struct Page *slab, void *head,
                                   void *tail, size_t count, enum list_end end)
{
    struct kmem_cache_node *node = node_of(cache, slab);
    uint64_t old, new;

    spin_lock(&node->list_lock);
    do {
        old = word_load(&slab->word);
        new = (count ? word_after_push(old, head, count) : old) & ~WORD_FROZEN;
        if (count)
            set_free_pointer(cache, tail, word_freelist(old));
    } while (!word_cas_acq_rel(&slab->word, old, new));

    bool discard = settle(cache, node, slab, new, end);

    spin_unlock(&node->list_lock);
    if (discard)
        slub_release_slab(cache, slab);
}

void slub_drain_partial(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    for (struct Page *slab; (slab = cpu->partial);) {
        WRITE_ONCE(cpu->partial, slab->next);
        unfreeze(cache, slab, NULL, NULL, 0, TO_TAIL);
    }
}

/*
 * Gives up `page`. As in Linux, the CPU's objects go back one after the other, and so in reverse;
 * and a slab to which other CPUs have been freeing joins the tail, where it has time to empty.
 */
void slub_deactivate(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    struct Page *slab = cpu->page;
    void *head = NULL, *tail = cpu->freelist;
    size_t count = 0;

    for (void *object; (object = cpu->freelist); head = object, count++) {
        cpu->freelist = get_free_pointer(cache, object);
        set_free_pointer(cache, object, head);
    }
    WRITE_ONCE(cpu->page, NULL);
    count_event(cpu, DEACTIVATE);
    unfreeze(cache, slab, head, tail, count,
             word_freelist(word_load(&slab->word)) ? TO_TAIL : TO_HEAD);
}
