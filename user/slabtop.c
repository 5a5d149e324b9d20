/* slabtop [ROUNDS]: the caches that hold the most bytes, once a second. */
#include <ulib.h>

#define MAX_CACHES  256
#define ROWS        16
#define TICKS_PER_S 100

static struct cache_stat caches[MAX_CACHES];

static uint64_t bytes_of(const struct cache_stat *cache)
{
    return cache->total_objects * cache->size;
}

static struct cache_stat take_largest(int count)
{
    struct cache_stat *largest = caches;

    for (int i = 1; i < count; i++)
        if (bytes_of(&caches[i]) > bytes_of(largest))
            largest = &caches[i];

    struct cache_stat taken = *largest;

    largest->total_objects = 0;
    return taken;
}

static void show(void)
{
    int count = cachestat(caches, MAX_CACHES);
    struct mem_stat memory = memstat();

    assert(count > 0);
    cprintf("slabtop: %d caches, %lu free pages; this group is charged %lu of %lu KiB\n", count,
            memory.free_pages, memory.charged / KiB, memory.limit / KiB);
    cprintf("   OBJS  ACTIVE  USE   SIZE  SLABS     KiB NAME\n");
    for (int row = 0; row < ROWS; row++) {
        struct cache_stat cache = take_largest(MIN(count, MAX_CACHES));

        if (!cache.total_objects)
            break;
        cprintf("%7lu %7lu %3lu%% %6lu %6lu %7lu %s\n", cache.total_objects, cache.active_objects,
                100 * cache.active_objects / cache.total_objects, cache.size, cache.total_slabs,
                bytes_of(&cache) / KiB, cache.name);
    }
}

int main(int argc, char **argv)
{
    for (long rounds = number_argument(argc, argv, 1, 1); rounds > 0; rounds--) {
        show();
        if (rounds > 1)
            sleep(TICKS_PER_S);
    }
    return 0;
}
