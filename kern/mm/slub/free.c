/*
 * The slow free paths, for an object whose slab is not this CPU's `page`. Each path pushes the
 * object on the slab's own list, with a compare-and-swap that changes the slab's word from `old` to
 * `new`. If another CPU has changed the word in the meantime, the path returns false, and the
 * caller chooses a path again.
 */
#include <report.h>
#include <slub.h>

/*
 * The slab is frozen. Its owner will find the object on the slab's own list. The owner keeps the
 * slab even if it is now empty.
 */
static ALWAYS_INLINE bool free_frozen(struct kmem_cache_cpu *cpu, struct Page *slab, uint64_t old,
                                      uint64_t new)
{
    /*
     * Release ordering, for two reasons. The CPU that later takes the list must see our writes to
     * the object, including its free pointer. And another CPU may release the slab right after the
     * swap, so our reads of its fields must be complete.
     */
    if (!word_cas_release(&slab->word, old, new))
        return false;
    count_event(cpu, FREE_FROZEN);
    return true;
}

/* If this CPU's partial list holds too many free objects, gives all its slabs to their nodes. */
static ALWAYS_INLINE void free_drain(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    if (cpu->partial && unlikely(cpu->partial->pobjects > cache->shared.cpu_partial)) {
        slub_drain_partial(cache, cpu);
        count_event(cpu, CPU_PARTIAL_DRAIN);
    }
}

/* The slab was full, and so on no list. This CPU becomes its owner. */
static ALWAYS_INLINE bool free_to_cpu_partial(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                              struct Page *slab, uint64_t old, uint64_t new)
{
    /*
     * To freeze it needs no lock. Acquire ordering is needed, because we are about to write fields
     * that its last owner used. The release is redundant: either this CPU takes the object itself,
     * or it publishes the object when it unfreezes the slab.
     */
    if (!word_cas_acq_rel(&slab->word, old, new | WORD_FROZEN))
        return false;
    free_drain(cache, cpu);
    push_cpu_partial(cpu, slab, word_inuse(old) - word_inuse(new));
    count_event(cpu, CPU_PARTIAL_FREE);
    return true;
}

/* The slab is on its node's list, and stays there. */
static ALWAYS_INLINE bool free_node(struct kmem_cache_cpu *cpu, struct Page *slab, uint64_t old,
                                    uint64_t new)
{
    /* Release ordering, as in free_frozen(). */
    if (!word_cas_release(&slab->word, old, new))
        return false;
    count_event(cpu, FREE_NODE);
    return true;
}

/*
 * The slab is on its node's list, and this free makes it empty. If the node has enough slabs, this
 * one goes back to the buddy allocator.
 */
static NOINLINE bool free_discard(struct kmem_cache *cache, struct kmem_cache_cpu *cpu,
                                  struct Page *slab, uint64_t old, uint64_t new)
{
    /*
     * The lock comes before the swap. Until the swap, our live object keeps the slab from being
     * released; after it, another CPU could take the slab or release it while we still use it.
     * Acquire ordering is needed: every CPU that has freed to the slab must be done with it before
     * its pages are used again. The release is redundant, because the unlock publishes our writes.
     */
    struct kmem_cache_node *node = node_of(cache, slab);

    spin_lock(&node->list_lock);

    bool swapped = word_cas_acq_rel(&slab->word, old, new);
    bool discard = swapped && has_enough_partial(cache, node);

    if (discard)
        remove_partial(node, slab);
    spin_unlock(&node->list_lock);
    if (discard)
        slub_release_slab(cache, slab);
    if (swapped)
        count_event(cpu, discard ? FREE_DISCARD : FREE_NODE);
    return swapped;
}

/* One attempt to free the chain of `count` objects from `head` to `tail`. */
static ALWAYS_INLINE bool try_free(struct kmem_cache *cache, struct Page *slab, void *head,
                                   void *tail, size_t count)
{
    /* The load needs no ordering. We store the pointer that it holds, but never follow it. */
    uint64_t old = word_load(&slab->word), new = word_after_push(old, head, count);

    if (HARDEN && unlikely(head == word_freelist(old) || word_inuse(old) < count)) {
        slub_report_double_free(cache, head);
        return true;
    }
    set_free_pointer(cache, tail, word_freelist(old));
    if (word_frozen(old))
        return free_frozen(this_cpu_of(cache), slab, old, new);
    if (!word_freelist(old))
        return free_to_cpu_partial(cache, this_cpu_of(cache), slab, old, new);
    if (unlikely(word_is_idle(new)))
        return free_discard(cache, this_cpu_of(cache), slab, old, new);
    return free_node(this_cpu_of(cache), slab, old, new);
}

void slub_free_chain(struct kmem_cache *cache, struct Page *slab, void *head, void *tail,
                     size_t count)
{
    while (!try_free(cache, slab, head, tail, count))
        continue;
}

void slub_free_slow(struct kmem_cache *cache, void *object, struct Page *slab)
{
    if (unlikely(slab->cache != cache))
        kmem_misdirected_free(cache, object);
    else
        while (!try_free(cache, slab, object, object, 1))
            continue;
    irq_unmask();
}

void slub_report_double_free(const struct kmem_cache *cache, const void *object)
{
    if (report_bug(cache->name, BUG_DOUBLE_FREE, "free of %p, which is free already", object)) {
        report_object(cache, object);
        print_backtrace();
    }
}
