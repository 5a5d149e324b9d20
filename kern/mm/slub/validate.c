/*
 * Checks the equations of slub.h, with the other CPUs stopped. The page map is the witness: it
 * finds every slab, whatever has become of the lists.
 */
#include <debug.h>
#include <report.h>
#include <slub.h>

/* What the page map says about a cache. */
struct census {
    unsigned long slabs, frozen;
    unsigned long partial[MAX_NODES], full[MAX_NODES];
};

/* One bit for each object of the slab under inspection. Inspections never overlap. */
static uint8_t seen[(MAX_SLAB_OBJECTS + 7) / 8];

/* How far a freelist makes sense. */
struct sound_part {
    unsigned int length;
    void *last;  /* NULL if not even the head is sound */
    bool is_all; /* the list ends there */
};

static bool see_first_time(const struct Page *slab, const char *object)
{
    size_t index = (size_t)(object - first_object(slab)) / slab->cache->size;
    bool first = !(seen[index / 8] & 1 << index % 8);

    seen[index / 8] |= 1 << index % 8;
    return first;
}

static bool may_be_free(const struct Page *slab, const void *object)
{
    if (!slub_is_object(slab, object))
        return false;
    if (cache_is_debug(slab->cache)) {
        enum object_state state = debug_state(slab->cache, object);

        if (state == STATE_LIVE || state == STATE_TRANSIT)
            return false;
    }
    return see_first_time(slab, object);
}

static struct sound_part follow(const struct Page *slab, void *object)
{
    struct sound_part part = {0};

    for (; object && may_be_free(slab, object); object = get_free_pointer(slab->cache, object)) {
        part.length++;
        part.last = object;
    }
    part.is_all = !object;
    return part;
}

/* Without debugging nothing says which objects were free, so those past the damage are given up. */
static void *cut(const struct Page *slab, void *head, struct sound_part part, const char *owner)
{
    const struct kmem_cache *cache = slab->cache;

    if (report_bug(
            cache->name, BUG_FREELIST,
            "%s freelist in the slab at %p is wild, looped or miscounted; cut after %u objects",
            owner, page2kva(slab), part.length) &&
        part.last)
        report_object(cache, part.last);
    if (part.last)
        set_free_pointer(cache, part.last, NULL);
    return part.last ? head : NULL;
}

static void check_own_freelist(struct Page *slab)
{
    void *head = word_freelist(slab->word);
    struct sound_part part = follow(slab, head);

    if (part.is_all && part.length + word_inuse(slab->word) == slab->objects)
        return;
    if (cache_is_debug(slab->cache))
        slub_rebuild_freelist(slab->cache, slab, part.last);
    else
        slab->word = make_word(cut(slab, head, part, "the slab's own"), slab->objects - part.length,
                               word_frozen(slab->word));
}

static void check_cpu_freelist(const struct Page *slab, struct kmem_cache_cpu *cpu)
{
    struct sound_part part = follow(slab, cpu->freelist);

    if (!part.is_all)
        cpu->freelist = cut(slab, cpu->freelist, part, "a CPU's");
}

static void check_freelists(struct Page *slab, void *unused)
{
    for (size_t i = 0; i < (slab->objects + 7) / 8; i++)
        seen[i] = 0;
    check_own_freelist(slab);
    for_each_cpu(cpu)
        if (slab->cache->cpu[cpu].page == slab)
            check_cpu_freelist(slab, &slab->cache->cpu[cpu]);
}

static void count_slab(struct Page *slab, void *arg)
{
    struct census *census = arg;

    census->slabs++;
    if (word_frozen(slab->word))
        census->frozen++;
    else if (word_freelist(slab->word))
        census->partial[page_to_nid(slab)]++;
    else
        census->full[page_to_nid(slab)]++;
}

static bool is_frozen_slab(const struct kmem_cache *cache, const struct Page *page)
{
    return slub_is_slab_of(cache, page) && word_frozen(page->word);
}

static const char *problem_with_cpus(const struct kmem_cache *cache, const struct census *census)
{
    unsigned long owned = 0;

    for_each_cpu(number) {
        const struct kmem_cache_cpu *cpu = &cache->cpu[number];

        if (cpu->page ? !is_frozen_slab(cache, cpu->page) : cpu->freelist != NULL)
            return "a CPU's page is not a frozen slab";
        owned += cpu->page != NULL;
        for (const struct Page *slab = cpu->partial; slab; slab = slab->next)
            if (++owned > census->slabs || !is_frozen_slab(cache, slab) ||
                !word_freelist(slab->word))
                return "a CPU's partial list is wild or looped, or has a slab that is full or not "
                       "frozen";
    }
    return owned == census->frozen ? NULL : "a slab is frozen, but no CPU owns it";
}

/* What may be on one of a node's lists. */
struct list_rule {
    const struct kmem_cache *cache;
    int node;
    bool full;
};

static bool follows_rule(const struct Page *slab, const void *arg)
{
    const struct list_rule *rule = arg;

    return slab->cache == rule->cache && page_to_nid(slab) == rule->node &&
           !word_frozen(slab->word) && !word_freelist(slab->word) == rule->full;
}

static const char *problem_with_node(const struct kmem_cache *cache, int number,
                                     const struct census *census)
{
    const struct kmem_cache_node *node = &cache->node[number];
    struct list_rule partial = {cache, number, false}, full = {cache, number, true};

    if (!page_list_is_sound(&node->partial, node->nr_partial, follows_rule, &partial))
        return "a node's partial list is wild, looped or miscounted, or has a slab that is frozen, "
               "full or on another node";
    if (node->nr_partial != census->partial[number])
        return "a slab has free objects and is not frozen, but is not on its node's partial list";
    if (cache_is_debug(cache) &&
        !page_list_is_sound(&node->full, census->full[number], follows_rule, &full))
        return "a node's list of full slabs is wild, looped or incomplete";
    return NULL;
}

static void relink_slab(struct Page *slab, void *unused)
{
    struct kmem_cache *cache = slab->cache;
    struct kmem_cache_node *node = node_of(cache, slab);

    slab->word &= ~WORD_FROZEN;
    for_each_cpu(cpu)
        if (cache->cpu[cpu].page == slab)
            slab->word |= WORD_FROZEN;
    if (word_frozen(slab->word))
        return;
    if (word_freelist(slab->word)) {
        add_partial(node, slab, TO_TAIL);
    } else if (cache_is_debug(cache)) {
        list_add(&node->full, &slab->link);
        node->nr_full++;
    }
}

/* Each CPU keeps a `page` that really is a slab; every other slab goes to its node. */
static void rebuild_lists(struct kmem_cache *cache)
{
    for_each_cpu(number) {
        struct kmem_cache_cpu *cpu = &cache->cpu[number];

        cpu->partial = NULL;
        if (!slub_is_slab_of(cache, cpu->page))
            cpu->freelist = cpu->page = NULL;
    }
    for_each_node(number)
        slub_init_node(&cache->node[number]);
    each_slab_of(cache, relink_slab, NULL);
}

/* The lists come first, because repairing a debug slab's freelist can move it between them. */
void allocator_validate(struct kmem_cache *cache)
{
    struct census census = {0};

    each_slab_of(cache, count_slab, &census);

    const char *problem = problem_with_cpus(cache, &census);

    for (int node = 0; node < nr_nodes() && !problem; node++)
        problem = problem_with_node(cache, node, &census);
    if (problem) {
        report_bug(cache->name, BUG_FREELIST, "%s; the lists are rebuilt", problem);
        rebuild_lists(cache);
    }
    each_slab_of(cache, check_freelists, NULL);
}
