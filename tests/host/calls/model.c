/* Random calls of the whole interface, on random CPUs, each checked against the ledger. */
#include "ledger.h"
#include <account.h>
#include <bootargs.h>
#include <cache.h>
#include <cpu_pages.h>
#include <monitor.h>
#include <random.h>

#define NR_CACHES       8
#define MAX_BULK        40
#define CALLS_PER_PHASE 5000
#define MAX_LIVE_BYTES  (4 * MiB)
#define CONSTRUCTED     0xc7
#define CONSTRUCTED_AT  40

static struct model_cache {
    struct kmem_cache *cache;
    size_t size, align; /* a constructed cache has one byte more, which its users leave alone */
    unsigned long flags, live;
    bool constructed;
} caches[NR_CACHES];

static uint64_t random, seed, calls_made, failures;
static long constructed_objects;
static struct kmem_account account = {.limit = SIZE_MAX};
static bool failure_is_due;

static uint64_t below(uint64_t limit)
{
    return random_below(&random, limit);
}

static unsigned long sometimes(unsigned int one_in, unsigned long flag)
{
    return below(one_in) ? 0 : flag;
}

/* Each power of two up to 2^bits is as likely as the next. */
static size_t random_size(unsigned int bits)
{
    return 1 + below(2UL << below(bits));
}

static int random_node(void)
{
    return below(6) ? NUMA_NO_NODE : (int)below(nr_nodes());
}

static gfp_t random_gfp(void)
{
    return (below(4) ? GFP_KERNEL : GFP_ATOMIC) | __GFP_NOWARN | sometimes(8, __GFP_ZERO) |
           sometimes(16, __GFP_THISNODE) | sometimes(16, __GFP_ACCOUNT);
}

/* The block is a call's result, or NULL. Returns whether there was one. */
static bool accept(struct block block, size_t align, gfp_t gfp, int node)
{
    if (!block.memory) {
        expect(failure_is_due || gfp & (__GFP_THISNODE | __GFP_DMA),
               "while there is free memory, an allocation succeeds");
        failures++;
        return false;
    }
    expect_eq((uintptr_t)block.memory % align, 0, "a block is aligned as promised");
    expect(!(gfp & __GFP_ZERO) || all_bytes_are(block.memory, block.size, 0), "__GFP_ZERO clears");
    expect(!(gfp & __GFP_DMA) || kva2pa(block.memory) + block.size <= bootargs.dma_limit,
           "DMA memory lies below dma_limit");
    if (gfp & __GFP_THISNODE)
        expect_eq(node_of_object(block.memory), node_or_home(node),
                  "__GFP_THISNODE never falls back");
    block.is_zeroed |= gfp & __GFP_ZERO;
    ledger_add(block);
    return true;
}

static struct block take_out(size_t index)
{
    struct block block = ledger_remove(index);

    if (block.is_whole)
        expect_eq(ksize(block.memory), block.size, "a live block's ksize never changes");
    if (block.origin >= 0)
        caches[block.origin].live--;
    return block;
}

static void free_block(size_t index)
{
    struct block block = take_out(index);

    if (block.origin == FROM_PAGES)
        free_pages(kva2page(block.memory), block.size / PGSIZE);
    else if (block.origin == FROM_KMALLOC || (ALLOCATOR_HAS_SLABS && !below(16)))
        kfree(block.memory);
    else
        kmem_cache_free(caches[block.origin].cache, block.memory);
}

static void free_in_bulk(int origin)
{
    void *objects[MAX_BULK];
    size_t count = 0, wanted = below(MAX_BULK) + 1;

    for (size_t i = ledger_length; i-- && count < wanted;)
        if (ledger[i].origin == origin)
            objects[count++] = take_out(i).memory;
    kmem_cache_free_bulk(origin == FROM_KMALLOC ? NULL : caches[origin].cache, count, objects);
}

static void call_alloc_pages(void)
{
    size_t pages = below(2) ? 1 : random_size(5);
    gfp_t gfp = below(2) ? GFP_KERNEL : random_gfp() | sometimes(8, GFP_DMA);
    int node = gfp == GFP_KERNEL ? NUMA_NO_NODE : random_node();
    size_t before = nr_free_pages();
    struct Page *page =
        gfp == GFP_KERNEL ? alloc_pages(pages) : alloc_pages_exact_node(node, gfp, pages);

    if (accept((struct block){page ? page2kva(page) : NULL, pages * PGSIZE, FROM_PAGES},
               order_bytes(order_for_pages(pages)), gfp, node) &&
        !(gfp & (__GFP_THISNODE | __GFP_DMA)))
        expect_eq(before - nr_free_pages(), pages, "alloc_pages(n) holds exactly n pages");
}

static void *any_kmalloc(size_t size, gfp_t gfp)
{
    if (gfp & __GFP_ZERO && below(2))
        return below(2) ? kzalloc(size, gfp & ~__GFP_ZERO) : kcalloc(size, 1, gfp & ~__GFP_ZERO);
    return below(8) ? kmalloc(size, gfp) : kmalloc_array(1, size, gfp);
}

static void call_kmalloc(void)
{
    size_t size = random_size(below(8) ? 10 : 16);
    gfp_t gfp = random_gfp() | (below(8) ? sometimes(8, __GFP_RECLAIMABLE) : GFP_DMA);
    int node = random_node();
    void *memory = node == NUMA_NO_NODE ? any_kmalloc(size, gfp) : kmalloc_node(size, gfp, node);
    bool is_whole = memory && !below(8);
    size_t usable = is_whole ? ksize(memory) : size;

    expect(usable >= size, "ksize is at least what was asked for");
    accept((struct block){memory, usable, FROM_KMALLOC, .is_whole = is_whole}, size & -size, gfp,
           node);
}

static bool may_krealloc(int origin)
{
    return origin == FROM_KMALLOC ||
           (ALLOCATOR_HAS_SLABS && origin >= 0 && !caches[origin].constructed);
}

static void call_krealloc(size_t index)
{
    struct block old = take_out(index);
    size_t size = below(2) ? random_size(14) : old.size + below(old.size / 4 + 8);
    gfp_t zero = old.is_zeroed ? __GFP_ZERO : 0;
    unsigned char *moved = krealloc(old.memory, size, GFP_KERNEL | __GFP_NOWARN | zero);

    expect(moved, "while there is free memory, krealloc succeeds");
    expect(all_bytes_are(moved, MIN(old.size, size), old.mark), "krealloc keeps the contents");
    expect(!zero || size < old.size || all_bytes_are(moved + old.size, size - old.size, 0),
           "a block that has always had __GFP_ZERO grows by zeros");

    /* A cache's object that has stayed in place is still that cache's. */
    if (old.origin >= 0 && moved == old.memory)
        kfree(moved);
    else
        accept((struct block){moved, size, FROM_KMALLOC, zero}, size & -size, 0, NUMA_NO_NODE);
}

static unsigned char *constructed_byte(void *object)
{
    return (unsigned char *)object + CONSTRUCTED_AT;
}

static void construct(void *object)
{
    *constructed_byte(object) = CONSTRUCTED;
    constructed_objects++;
}

static void destruct(void *object)
{
    expect_eq(*constructed_byte(object), CONSTRUCTED, "a destructor gets a constructed object");
    constructed_objects--;
}

static void accept_object(struct model_cache *from, void *object, gfp_t gfp, int node)
{
    struct block block = {object, from->size, (int)(from - caches)};

    expect(!object || !from->constructed || *constructed_byte(object) == CONSTRUCTED,
           "an object arrives constructed");
    from->live +=
        accept(block, from->align, from->flags & SLAB_CACHE_DMA ? gfp | GFP_DMA : gfp, node);
}

static void call_cache_alloc(struct model_cache *from)
{
    gfp_t gfp = below(2) ? GFP_KERNEL | __GFP_NOWARN : random_gfp();
    int node = random_node();
    void *objects[MAX_BULK];

    gfp &= from->constructed ? ~__GFP_ZERO : ~0U;
    /* After one charged object, none of a cache's frees takes the fast path. */
    gfp &= from != caches ? ~__GFP_ACCOUNT : ~0U;
    if (node != NUMA_NO_NODE) {
        accept_object(from, kmem_cache_alloc_node(from->cache, gfp, node), gfp, node);
    } else if (below(16)) {
        bool by_name = gfp & __GFP_ZERO && below(2);

        accept_object(from,
                      by_name ? kmem_cache_zalloc(from->cache, gfp & ~__GFP_ZERO)
                              : kmem_cache_alloc(from->cache, gfp),
                      gfp, node);
    } else {
        size_t count = kmem_cache_alloc_bulk(from->cache, gfp, 1 + below(MAX_BULK), objects);

        for (size_t i = 0; i < MAX(count, 1); i++)
            accept_object(from, count ? objects[i] : NULL, gfp, node);
    }
}

/* Many sizes lie just below a few round ones, so that caches merge, under KASAN too. */
static size_t random_object_size(void)
{
    static const size_t round[] = {64, 480, 992, 2016};

    return below(2) ? random_size(14) : round[below(ARRAY_SIZE(round))] - below(8);
}

static size_t sum_of_ksizes(void)
{
    size_t sum = 0;

    for (size_t size = 8; size <= 8192; size *= 2) {
        void *block = kmalloc(size, GFP_KERNEL);

        sum += ksize(block);
        kfree(block);
    }
    return sum;
}

static void create_cache(struct model_cache *new)
{
    size_t ksizes = sum_of_ksizes();

    *new = (struct model_cache){.constructed = !below(4), .align = 1UL << below(below(4) ? 4 : 10)};
    new->size = new->constructed ? CONSTRUCTED_AT : random_object_size();
    new->flags = sometimes(4, SLAB_HWCACHE_ALIGN) | sometimes(8, SLAB_CACHE_DMA) |
                 sometimes(8, SLAB_ACCOUNT) | sometimes(8, SLAB_RECLAIM_ACCOUNT) |
                 sometimes(4, ALLOCATOR_HAS_DEBUG ? random_next(&random) & SLAB_DEBUG_FLAGS : 0);

    struct kmem_cache_args args = {new->align, new->constructed ? construct : NULL,
                                   new->constructed ? destruct : NULL};

    new->cache = kmem_cache_create_args("model", new->size + new->constructed, &args,
                                        new->flags | SLAB_PANIC);
    expect_eq(sum_of_ksizes(), ksizes, "a new cache changes nothing for kmalloc");
}

static void destroy_cache(struct model_cache *old)
{
    while (old->live)
        free_in_bulk((int)(old - caches));
    must_destroy(old->cache);
}

static void compare_counts(const struct model_cache *of)
{
    struct kmem_cache_usage usage;

    kmem_cache_usage(of->cache, &usage);
    if (!kmem_config.merge)
        expect_eq(usage.active_objects, of->live, "a cache knows how many objects are live");
    expect_eq(kmem_validate(), 0, "correct calls leave every list and count in order");
}

static void do_something_rare(struct model_cache *chosen)
{
    uint64_t dice = below(16);

    if (dice == 0) {
        compare_counts(chosen);
    } else if (dice == 1) {
        kmem_cache_reap();
    } else if (dice < 4) {
        destroy_cache(chosen);
        create_cache(chosen);
    } else if (dice == 4) {
        irq_mask();
        cpu_pages_tick(0);
        irq_unmask();
    } else if (dice < 8) {
        kmem_cache_shrink(chosen->cache);
    } else {
        failure_is_due = true;
        (dice % 2 ? kmem_fail_nth : pages_fail_nth)(1 + below(3));
        call_kmalloc();
        call_alloc_pages();
        call_cache_alloc(chosen);
        kmem_fail_nth(0);
        pages_fail_nth(0);
        failure_is_due = false;
    }
}

/* Phases that grow and phases that shrink make slabs fill and empty, not just churn. */
static void make_a_call(void)
{
    bool has_room = ledger_length < MAX_BLOCKS - 2 * MAX_BULK && ledger_bytes < MAX_LIVE_BYTES;
    uint64_t allocs_in_100 = !has_room ? 0 : calls_made / CALLS_PER_PHASE % 2 ? 25 : 70;
    size_t index = ledger_length ? below(ledger_length) : 0;
    struct model_cache *chosen = &caches[below(NR_CACHES)];

    account_switch(&account);
    if (!below(RARE_ONE_IN) && has_room)
        do_something_rare(chosen);
    else if (below(100) < allocs_in_100 || !ledger_length)
        below(2) ? call_cache_alloc(chosen) : below(8) ? call_kmalloc() : call_alloc_pages();
    else if (may_krealloc(ledger[index].origin) && !below(8))
        call_krealloc(index);
    else if (ledger[index].origin != FROM_PAGES && !below(32))
        free_in_bulk(ledger[index].origin);
    else
        free_block(index);
    account_switch(NULL);
}

static void take_a_turn(void *calls)
{
    for (int i = 0; i < CALLS_PER_TURN && calls_made < *(uint64_t *)calls; i++, calls_made++)
        make_a_call();
}

static void print_position(void)
{
    cprintf("to repeat this: model %lu %lu\n", calls_made + 1, seed);
}

COMMAND(model, "[CALLS [SEED]]", 0, 2, "check random calls against a model")
{
    uint64_t calls = 50000;

    seed = 1;
    if (!read_count_and_seed(argv, &calls, &seed))
        return false;
    kmem_cache_reap();

    size_t free_before = nr_free_pages();

    random = seed;
    on_death(print_position);
    for (int i = 0; i < NR_CACHES; i++)
        create_cache(&caches[i]);
    for (calls_made = failures = 0; calls_made < calls;)
        smp_run_on((int)below(nr_cpus()), take_a_turn, &calls);
    while (ledger_length)
        free_block(below(ledger_length));
    for (int i = 0; i < NR_CACHES; i++)
        destroy_cache(&caches[i]);
    kmem_cache_reap();
    expect_eq(constructed_objects, 0, "every constructed object is destructed once");
    expect_eq(account.charged, 0, "every charge is credited");
    expect_eq(nr_free_pages(), free_before, "when all is freed and reaped, every page is back");
    on_death(NULL);
    cprintf("model: seed %lu, %lu calls, of which %lu failed by right\n", seed, calls, failures);
    return true;
}
