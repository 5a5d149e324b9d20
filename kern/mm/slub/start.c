/* The steps in the life of the allocator and of a cache for which SLUB needs little or nothing. */
#include <classes.h>
#include <slub.h>

void allocator_init(void)
{
}

void allocator_start(void)
{
    kmalloc_init();
}

/* A cache holds nothing outside its descriptor and its slabs. */
void allocator_close(struct kmem_cache *cache)
{
}

bool allocator_is_empty(const struct kmem_cache *cache)
{
    return slub_slab_count(cache) == 0;
}

/* A slab is aligned to its size and starts with an object. */
size_t allocator_alignment(const struct kmem_cache *cache)
{
    return cache->size & -cache->size;
}
