#include <cache.h>
#include <helpers.h>
#include <random.h>
#include <torture_blocks.h>

#define CONSTRUCTED_CACHE 1
#define DEBUG_CACHE       2
#define CONSTRUCTED_MARK  0xc0ffee00c0ffee00

enum {
    FROM_KMALLOC = TORTURE_CACHES,
    FROM_PAGES
};

/* A block's first word. Each later word is derived from it. */
union header {
    struct {
        uint32_t salt;
        uint16_t words;
        uint16_t source; /* an index into torture_caches, FROM_KMALLOC or FROM_PAGES */
    };
    uint64_t bits;
};

static const uint16_t cache_words[TORTURE_CACHES] = {1, 5, 9, 24, 140};

struct kmem_cache *torture_caches[TORTURE_CACHES];

/* The constructed word lies behind the words that get filled. */
static void construct(void *object)
{
    ((uint64_t *)object)[cache_words[CONSTRUCTED_CACHE]] = CONSTRUCTED_MARK;
}

static void expect_constructed(void *object)
{
    expect_eq(((uint64_t *)object)[cache_words[CONSTRUCTED_CACHE]], CONSTRUCTED_MARK,
              "constructed state survives");
}

void torture_caches_create(void)
{
    const struct kmem_cache_args constructed = {.ctor = construct, .dtor = expect_constructed};

    for (int i = 0; i < TORTURE_CACHES; i++) {
        bool has_ctor = i == CONSTRUCTED_CACHE, debug = i == DEBUG_CACHE && ALLOCATOR_HAS_DEBUG;

        torture_caches[i] = kmem_cache_create_args(
            "torture", (cache_words[i] + has_ctor) * sizeof(uint64_t),
            has_ctor ? &constructed : NULL, SLAB_PANIC | (debug ? SLAB_DEBUG_FLAGS : 0));
    }
}

void torture_caches_destroy(void)
{
    for (int i = 0; i < TORTURE_CACHES; i++)
        must_destroy(torture_caches[i]);
}

static void *fill(uint64_t *block, unsigned int source, size_t words, uint64_t *random)
{
    union header header = {{(uint32_t)random_next(random), (uint16_t)words, (uint16_t)source}};

    for (size_t i = 0; block && i < words; i++)
        block[i] = header.bits + i;
    return block;
}

static union header verify_first(const uint64_t *block, size_t limit)
{
    union header header = {.bits = block[0]};
    bool intact = header.source <= FROM_PAGES && header.words;

    for (size_t i = 1; intact && i < MIN(header.words, limit); i++)
        intact = block[i] == header.bits + i;
    if (!intact)
        panic("the live block %p has been overwritten\n    rule: a block has one owner at a time",
              (const void *)block);
    return header;
}

static union header verify(void *block)
{
    union header header = verify_first(block, SIZE_MAX);

    if (header.source == CONSTRUCTED_CACHE)
        expect_constructed(block);
    return header;
}

/* Mostly small, and now and then larger than any class. */
static size_t random_words(uint64_t *random)
{
    return 1 + random_below(random, random_below(random, 64) ? 32 : 1500);
}

void *block_alloc(uint64_t *random, gfp_t gfp)
{
    uint64_t dice = random_next(random);
    int node = dice % 16 ? NUMA_NO_NODE : (int)random_below(random, nr_nodes());
    unsigned int source = (dice >> 8) % (TORTURE_CACHES + 3);

    gfp |= __GFP_NOWARN;
    if ((dice >> 16) % 128 == 0) {
        size_t pages = 1 + random_below(random, 3);
        struct Page *page = alloc_pages_exact_node(node, gfp, pages);

        return fill(page ? page2kva(page) : NULL, FROM_PAGES, pages * PGSIZE / 8, random);
    }
    if (source < TORTURE_CACHES) {
        struct kmem_cache *cache = torture_caches[source];

        return fill(node == NUMA_NO_NODE ? kmem_cache_alloc(cache, gfp)
                                         : kmem_cache_alloc_node(cache, gfp, node),
                    source, cache_words[source], random);
    }

    size_t words = random_words(random);

    return fill(node == NUMA_NO_NODE ? kmalloc(words * 8, gfp) : kmalloc_node(words * 8, gfp, node),
                FROM_KMALLOC, words, random);
}

void block_free(void *block)
{
    union header header = verify(block);

    /* So that a block which is handed out twice cannot pass as its other self. */
    *(uint64_t *)block = 0;
    if (header.source == FROM_PAGES)
        free_pages(kva2page(block), header.words * 8UL / PGSIZE);
    else if (header.source == FROM_KMALLOC)
        kfree(block);
    else
        kmem_cache_free(torture_caches[header.source], block);
}

void *block_resize(void *block, uint64_t *random)
{
    size_t words = random_words(random);
    void *moved = verify(block).source == FROM_KMALLOC
                      ? krealloc(block, words * 8, GFP_KERNEL | __GFP_NOWARN)
                      : NULL;

    if (!moved)
        return block;
    verify_first(moved, words);
    return fill(moved, FROM_KMALLOC, words, random);
}

size_t block_alloc_bulk(uint64_t *random, size_t count, void **blocks)
{
    unsigned int source = random_below(random, TORTURE_CACHES);

    count = kmem_cache_alloc_bulk(torture_caches[source], GFP_KERNEL | __GFP_NOWARN, count, blocks);
    for (size_t i = 0; i < count; i++)
        fill(blocks[i], source, cache_words[source], random);
    return count;
}

void block_free_bulk(size_t count, void **blocks)
{
    unsigned int source = 0;

    for (size_t i = 0; i < count; i++)
        source = verify(blocks[i]).source;
    kmem_cache_free_bulk(torture_caches[source], count, blocks);
}
