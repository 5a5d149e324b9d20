/* A CPU gives its slabs back to their nodes. */
#include <slub.h>

/*
 * Puts a slab that has just been unfrozen on its node's list, if it belongs there. Returns true if
 * the slab is empty and the node does not need it. The caller then releases it, after unlocking.
 *
 * The caller took list_lock before it unfroze the slab. So a free that would empty the slab must
 * wait for the lock, and then finds the slab on the list.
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

/* Pushes a chain of `count` objects, perhaps none, on the slab's own list, and unfreezes it. */
static ALWAYS_INLINE void unfreeze(struct kmem_cache *cache, struct Page *slab, void *head,
                                   void *tail, size_t count, enum list_end end)
{
    /*
     * Release ordering is needed if the slab is full. The next free freezes it without the lock,
     * and we must be done with its fields by then. Acquire ordering is needed if the slab is empty.
     * Every CPU that has freed to it must be done with it before its pages are used again.
     */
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
 * Gives this CPU's `page` back to its node. As in Linux, the objects of the CPU freelist go back to
 * the slab one by one, which reverses their order. If other CPUs have been freeing to the slab, it
 * joins the tail of the node's list, where it has time to become empty.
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
