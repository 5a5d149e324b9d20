/* Checks the equations of slub.h in a staged cache, and accounts for every object. */
#include "stage.h"

/* Where a slab's objects have been found, one bit for each. */
struct places {
    unsigned int once, twice;
    bool is_wild;
};

static void find(struct places *places, const struct Page *slab, const char *object)
{
    unsigned int bit = 1U << (object - first_object(slab)) / FIXTURE_SIZE;

    places->twice |= places->once & bit;
    places->once |= bit;
}

static void find_free(struct places *places, const struct Page *slab, const void *object)
{
    for (; object && !places->twice && slub_is_object(slab, object);
         object = get_free_pointer(slab->cache, object))
        find(places, slab, object);
    places->is_wild |= object != NULL;
}

static struct places places_of(const struct Page *slab, void *live)
{
    struct places places = {0};

    for (; live && !places.twice; live = *(void **)live)
        find(&places, slab, live);
    find_free(&places, slab, word_freelist(slab->word));
    for_each_cpu(cpu)
        if (slab->cache->cpu[cpu].page == slab)
            find_free(&places, slab, slab->cache->cpu[cpu].freelist);
    return places;
}

bool has_objects_in_flight(const struct fixture *f, unsigned int slab)
{
    return places_of(f->slab[slab], f->live[slab]).once != (1U << f->slab[slab]->objects) - 1;
}

static const char *problem_with_objects(const struct Page *slab, void *live)
{
    struct places places = places_of(slab, live);

    if (places.twice)
        return "an object is in two places, and would be handed out twice";
    if (places.is_wild)
        return "a freelist has a pointer that is not an object of its slab";
    if (places.once != (1U << slab->objects) - 1)
        return "an object is lost: it is not in use, and is on no freelist";
    if (slub_list_length(slab, word_freelist(slab->word)) + word_inuse(slab->word) != slab->objects)
        return "inuse must count the objects that are not on the slab's own list";
    return NULL;
}

static unsigned int owners_of(const struct Page *slab)
{
    unsigned int owners = 0;

    for_each_cpu(cpu) {
        const struct Page *listed = slab->cache->cpu[cpu].partial;

        owners += slab->cache->cpu[cpu].page == slab;
        for (int i = 0; i < MAX_SLABS && slub_is_slab_of(slab->cache, listed); i++) {
            owners += listed == slab;
            listed = listed->next;
        }
    }
    return owners;
}

bool is_on_node(const struct Page *slab)
{
    if (!slab->cache)
        return false;

    const list_entry_t *entry = node_of(slab->cache, slab)->partial.next;

    for (int i = 0; i < MAX_SLABS && slub_is_slab_of(slab->cache, le2page(entry)); i++) {
        if (le2page(entry) == slab)
            return true;
        entry = entry->next;
    }
    return false;
}

static const char *problem_with_place(const struct Page *slab)
{
    bool frozen = word_frozen(slab->word);

    if (owners_of(slab) > 1)
        return "the slab has two owners, but only the CPU that froze it may keep it";
    if (owners_of(slab) != frozen)
        return frozen ? "the slab is frozen, but no CPU has it"
                      : "a CPU has the slab, but it is not frozen";
    if (is_on_node(slab) != (!frozen && word_freelist(slab->word)))
        return is_on_node(slab) ? "a slab that is frozen or full must not be on a node's list"
                                : "the slab has a free object, but is on no list";
    return NULL;
}

static const char *problem_with_slab(const struct fixture *f, unsigned int number)
{
    const struct Page *slab = f->slab[number];

    if (slab->cache != f->cache)
        return f->live[number] ? "a slab was released while an object in it was in use" : NULL;

    const char *problem = problem_with_objects(slab, f->live[number]);

    return problem ? problem : problem_with_place(slab);
}

static const char *problem_with_lists(const struct fixture *f)
{
    unsigned long listed = 0, counted = 0;

    for (unsigned int slab = 0; slab < f->nr_slabs; slab++)
        listed += f->slab[slab]->cache == f->cache && is_on_node(f->slab[slab]);
    for_each_node(node)
        counted += f->cache->node[node].nr_partial;
    if (listed != counted)
        return "nr_partial counts the node's list, and a slab leaves that before it is released";
    if (f->cpu->page ? f->cpu->page->cache != f->cache : f->cpu->freelist != NULL)
        return "cpu->page is a slab of the cache, and without one the CPU freelist is empty";
    for (const struct Page *slab = f->cpu->partial; slab; slab = slab->next)
        if (!slub_is_slab_of(f->cache, slab) || !word_freelist(slab->word))
            return "each slab on a CPU's partial list has a free object";
    return NULL;
}

const char *problem_with_stage(const struct fixture *f)
{
    const char *problem = NULL;

    for (unsigned int slab = 0; slab < f->nr_slabs && !problem; slab++)
        problem = problem_with_slab(f, slab);
    return problem ? problem : problem_with_lists(f);
}
