/* Leaves a known number of objects behind, spread over every kind of list, for slabinfo to count.
 */
#include <check.h>
#include <kmem.h>
#include <smp.h>

#define COUNT 1000

static struct kmem_cache *cache;
static void *objects[COUNT];

static void free_every_third(void *first)
{
    for (size_t i = (size_t)first; i < COUNT; i += 3)
        kmem_cache_free(cache, objects[i]);
}

CHECK(census)
{
    cache = kmem_cache_create("census", 200, 0, SLAB_PANIC | SLAB_NO_MERGE, NULL);
    assert(kmem_cache_alloc_bulk(cache, GFP_KERNEL, COUNT, objects) == COUNT);
    smp_run_on(1, free_every_third, (void *)0);
    free_every_third((void *)1);
}
