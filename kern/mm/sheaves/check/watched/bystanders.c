/* The rules of sheaves.h for the watch: what guards each datum, and what others may use when. */
#include "steps.h"

#define TRADER  1
#define HANDLER 2

/* A damaged stack is left for the judge. */
static void touch_sheaves(const struct sheaf *sheaf, int most)
{
    for (; most-- && is_in_cache(f.cache->shared.sheaf_cache, sheaf); sheaf = sheaf->next)
        watch_touch(sheaf, sizeof(*sheaf) + SHEAF_CAPACITY * sizeof(void *), USE_WRITE);
}

static const char *let_bystanders_act(void)
{
    if (!f.barn->lock.held) {
        bystander_begins(TRADER, "a CPU that takes it from the barn", &f.barn->lock, NULL);
        touch_sheaves(f.barn->full, 2);
        touch_sheaves(f.barn->empty, 2);
        bystander_ends();
    }
    if (!watch.actor->masks) {
        bystander_begins(HANDLER, "an interrupt handler", lock_of_cpu(stage_cpu), NULL);
        touch_sheaves(f.cpu->main, 1);
        touch_sheaves(f.cpu->spare, 1);
        bystander_ends();
    }
    return NULL;
}

void watch_cache(void)
{
    watch_stage(let_bystanders_act, f.cache->cpu, sizeof(*f.cpu));
    for_each_node(node) {
        struct barn *barn = &f.cache->node[node].barn;

        watch_datum((struct datum){barn, sizeof(*barn), "the barn", DATUM_LOCKED, &barn->lock});
    }
}

void watch_sheaf(const struct sheaf *sheaf)
{
    if (sheaf)
        watch_datum(
            (struct datum){sheaf, sizeof(*sheaf) + SHEAF_CAPACITY * sizeof(void *), "a sheaf"});
}
