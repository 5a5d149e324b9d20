/* Setting the heap and a cache up. A cache is only a size, an alignment and a count. */
#include <slob.h>
#include <string.h>

struct kmem_cache heap_cache;

void heap_init_lists(void)
{
    for (size_t i = 0; i < ARRAY_SIZE(heap.lists); i++)
        heap.lists[i] = (struct page_list){.pages = LIST_INIT(heap.lists[i].pages)};
}

/* Its descriptor is static, because every other one lies in the heap. */
void allocator_init(void)
{
    memset(&heap, 0, sizeof(heap));
    heap_init_lists();
    heap_cache = (struct kmem_cache){
        .name = "slob-heap",
        .flags = SLAB_KMALLOC,
        .size = UNIT,
        .object_size = UNIT,
        .capacity = UNIT,
        .align = UNIT,
        .users = 1,
    };
}

void allocator_start(void)
{
    list_add(&cache_list, &heap_cache.link);
}

/* The size and the alignment are at most 4 MiB, and so is the result. */
const char *allocator_open(struct kmem_cache *cache)
{
    cache->size = ROUNDUP(cache->object_size, cache->align);
    return NULL;
}

/* No page points to a cache whose objects are in the heap. */
struct kmem_cache *allocator_settle(struct kmem_cache *first)
{
    return cache_move(first);
}
