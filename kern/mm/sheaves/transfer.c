/* Moves objects between slabs and arrays. A refill takes from slabs, and a flush gives back. */
#include <report.h>
#include <sheaves.h>
#include <string.h>

/* The search for more objects of a slab stops after this many objects of other slabs. */
#define LOOKAHEAD 3
/* The same as in Linux. It decides which objects form a chain, and so the freelists' order. */
#define FLUSH_MAIN_BATCH 32
/* Constructors run masked, so one take makes no more slabs than this. It fills any sheaf. */
#define MAX_NEW_SLABS 64

/* Moves objects from a slab's freelist to the array. Returns the new `next`. */
static ALWAYS_INLINE void **take_from_slab(const struct kmem_cache *cache, struct Page *slab,
                                           void **next, void **end)
{
    void **start = next, *object = word_freelist(slab->word);

    do {
        *next++ = object;
        object = get_free_pointer(cache, object);
    } while (object && next != end);
    slab->word = make_word(object, word_inuse(slab->word) + (next - start), false);
    return next;
}

/*
 * Takes objects from the slabs of the node's list, starting at its head. A slab that still has free
 * objects goes back on the list, at the end that `place` names.
 */
static ALWAYS_INLINE void **take_from_partial(struct kmem_cache *cache,
                                              struct kmem_cache_node *node, void **next, void **end,
                                              enum list_end place)
{
    spin_lock(&node->list_lock);
    while (next != end && node->nr_partial) {
        struct Page *slab = le2page(list_next(&node->partial));

        remove_partial(node, slab);
        next = take_from_slab(cache, slab, next, end);
        if (word_freelist(slab->word))
            add_partial(node, slab, place);
        count_event(this_cpu_of(cache), ALLOC_FROM_PARTIAL);
    }
    spin_unlock(&node->list_lock);
    return next;
}

/* No other CPU can reach a new slab. The lock is needed only to put it on the node's list. */
static ALWAYS_INLINE void **take_from_new_slabs(struct kmem_cache *cache, int number, void **next,
                                                void **end)
{
    struct kmem_cache_node *node = &cache->node[number];
    struct Page *slab;

    for (int left = MAX_NEW_SLABS;
         next != end && left && (slab = slab_make_into(cache, number, next, end - next)); left--) {
        next += word_inuse(slab->word);
        if (word_freelist(slab->word)) {
            spin_lock(&node->list_lock);
            add_partial(node, slab, TO_HEAD);
            spin_unlock(&node->list_lock);
        }
    }
    return next;
}

/* Tries the nodes, nearest first. On each node it uses the partial list, and then new slabs. */
static size_t take(struct kmem_cache *cache, gfp_t gfp, int nearest, void **objects, size_t n,
                   enum list_end place)
{
    for_each_allowed_node(node, nearest, gfp) {
        void **next = take_from_partial(cache, &cache->node[*node], objects, objects + n, place);

        next = take_from_new_slabs(cache, *node, next, objects + n);
        if (next != objects)
            return next - objects;
    }
    return 0;
}

/* Takes 1 to n objects, and returns how many; 0 if there is no memory. */
size_t slabs_take(struct kmem_cache *cache, gfp_t gfp, int node, void **objects, size_t n)
{
    return take(cache, gfp, node, objects, n, TO_TAIL);
}

/* The slab stays at the head, so that single calls use up one slab before they start the next. */
void *slabs_take_one(struct kmem_cache *cache, gfp_t gfp, int node)
{
    void *object;

    return take(cache, gfp, node, &object, 1, TO_HEAD) ? object : NULL;
}

void sheaves_report_double_free(const struct kmem_cache *cache, const void *object)
{
    if (report_bug(cache->name, BUG_DOUBLE_FREE, "free of %p, which is free already", object)) {
        report_object(cache, object);
        print_backtrace();
    }
}

/* Pushes a chain of `count` objects on its slab's freelist, and puts the slab where it belongs. */
static ALWAYS_INLINE void give_chain(struct kmem_cache *cache, struct Page *slab, void *head,
                                     void *tail, size_t count)
{
    struct kmem_cache_node *node = node_of(cache, slab);

    spin_lock(&node->list_lock);

    void *freelist = word_freelist(slab->word);

    if (HARDEN && unlikely(head == freelist || word_inuse(slab->word) < count)) {
        spin_unlock(&node->list_lock);
        sheaves_report_double_free(cache, head);
        return;
    }
    set_free_pointer(cache, tail, freelist);
    slab->word = word_after_push(slab->word, head, count);

    bool was_full = !freelist, discard = !word_inuse(slab->word) && has_enough_partial(cache, node);

    if (discard && !was_full)
        remove_partial(node, slab);
    else if (was_full && !discard)
        add_partial(node, slab, TO_TAIL);
    spin_unlock(&node->list_lock);
    count_event(this_cpu_of(cache), discard ? FREE_DISCARD : FREE_NODE);
    if (discard)
        slub_release_slab(cache, slab);
}

void slabs_give_one(struct kmem_cache *cache, struct Page *slab, void *object)
{
    give_chain(cache, slab, object, object, 1);
}

/*
 * Gives back the last object before `end`, together with nearby array entries of the same slab.
 * Each entry that joins the chain changes places with the last entry that has not joined. So the
 * chain is collected at the end of the array, and the result points to its first entry.
 *
 * A slab is aligned to its size. So two addresses are in the same slab if they differ only in their
 * low bits.
 */
static ALWAYS_INLINE void **flush_last_chain(struct kmem_cache *cache, struct Page *slab,
                                             void **objects, void **end)
{
    size_t slab_bytes = order_bytes(slab->order);
    void **start = end - 1, *tail = *start, *head = tail;
    int passed = 0;

    for (void **at = start; at != objects;) {
        void *object = *--at;

        if (likely(((uintptr_t)object ^ (uintptr_t)tail) < slab_bytes)) {
            set_free_pointer(cache, object, head);
            *at = *--start;
            *start = head = object;
        } else if (++passed == LOOKAHEAD) {
            break;
        }
    }
    irq_mask();
    give_chain(cache, slab, head, tail, end - start);
    irq_unmask();
    return start;
}

/*
 * Gives every object back to its slab. A bulk free's array may hold pointers of other caches. The
 * caller need not mask interrupts.
 */
void slabs_flush(struct kmem_cache *cache, void **objects, size_t n)
{
    for (void **end = objects + n; end != objects;) {
        void *last = end[-1];

        if (likely(is_in_cache(cache, last)))
            end = flush_last_chain(cache, page_head(kva2page(last)), objects, end);
        else
            kmem_misdirected_free(cache, *--end);
    }
}

/* Each batch is copied out first, because a destructor may push on `main` again. */
void sheaves_flush_main(struct kmem_cache *cache, struct kmem_cache_cpu *cpu)
{
    while (cpu->main->size) {
        struct sheaf *main = cpu->main;
        size_t count = MIN(main->size, FLUSH_MAIN_BATCH);
        void *batch[FLUSH_MAIN_BATCH];

        main->size -= count;
        memcpy(batch, &main->objects[main->size], count * sizeof(void *));
        slabs_flush(cache, batch, count);
    }
}
