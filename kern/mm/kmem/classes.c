#include <classes.h>

READ_MOSTLY struct kmem_cache *kmalloc_caches[KMALLOC_KINDS][KMALLOC_MAX_CLASS / KMEM_MIN_ALIGN];

static const struct {
    const char *prefix;
    unsigned long flags;
} kinds[KMALLOC_KINDS] = {
    [KMALLOC_NORMAL] = {"kmalloc", 0},
    [KMALLOC_ACCOUNT] = {"kmalloc-cg", SLAB_ACCOUNT},
    [KMALLOC_RECLAIM] = {"kmalloc-rcl", SLAB_RECLAIM_ACCOUNT},
    [KMALLOC_DMA] = {"dma-kmalloc", SLAB_CACHE_DMA},
};

/* The powers of two, and some of the sizes halfway between them: Linux has only 96 and 192. */
static bool is_class(size_t size)
{
    if (is_power_of_two(size))
        return true;
    if (size % 3 || !is_power_of_two(size / 3))
        return false;
    return kmem_config.fine_classes ? size >= 48 : size == 96 || size == 192;
}

static struct kmem_cache *create_class(enum kmalloc_kind kind, size_t size)
{
    char name[KMEM_NAME_MAX + 1];
    size_t largest_dividing_power_of_two = size & -size;

    if (size % KiB)
        snprintf(name, sizeof(name), "%s-%zu", kinds[kind].prefix, size);
    else
        snprintf(name, sizeof(name), "%s-%zuk", kinds[kind].prefix, size / KiB);
    return cache_create_at_boot(name, size, largest_dividing_power_of_two,
                                kinds[kind].flags | SLAB_KMALLOC);
}

void kmalloc_init(void)
{
    for (enum kmalloc_kind kind = KMALLOC_NORMAL; kind < KMALLOC_KINDS; kind++) {
        size_t entry = 0;

        for (size_t size = KMEM_MIN_ALIGN; size <= KMALLOC_MAX_CLASS; size += KMEM_MIN_ALIGN) {
            struct kmem_cache *cache = is_class(size) ? create_class(kind, size) : NULL;

            while (cache && entry < size / KMEM_MIN_ALIGN)
                kmalloc_caches[kind][entry++] = cache;
        }
    }
}
