#include "race.h"

struct fixture race;
static const char *bad_allocation;

void race_remember(void *object)
{
    const struct Page *slab = in_direct_map(object) ? page_head(kva2page(object)) : NULL;

    if (!slab || slab->cache != race.cache || !slub_is_object(slab, object))
        bad_allocation = "the call must return an object of the cache";
    for (unsigned int number = 0; number < race.nr_slabs; number++)
        for (void *live = race.live[number]; live; live = *(void **)live)
            if (live == object)
                bad_allocation = "an object that is in use is handed out again";
    if (!bad_allocation)
        remember(&race, object);
}

void free_one(void)
{
    give_one(&race, 0);
}

const char *cpu_1_frees(void)
{
    struct Page *slab = race.slab[0];
    bool is_frozen = word_frozen(slab->word), is_full = !word_freelist(slab->word);

    /* To empty a slab that is on a node's list, it would need list_lock. */
    if (!race.live[0] || (!is_frozen && word_inuse(slab->word) == 1))
        return NULL;
    stage_remote_free(&race, 0);
    if (is_frozen || !is_full)
        return "CPU 1 frees an object to the slab";
    slab->word |= WORD_FROZEN;
    push_cpu_partial(&race.cache->cpu[1], slab, 1);
    return "CPU 1 frees an object to the full slab, and so freezes it for itself";
}

const char *judge_slabs(void)
{
    const char *problem = bad_allocation ? bad_allocation : problem_with_stage(&race);

    if (!problem)
        stage_release(&race);
    return problem;
}
