#include "stage.h"

#define STAGE_ORDER 1
static_assert(STAGE_OBJECTS * FIXTURE_SIZE == PGSIZE << STAGE_ORDER, "the objects fill a slab");

#define DESCRIPTOR_SIZE (sizeof(struct kmem_cache) + MAX_CPUS * sizeof(struct kmem_cache_cpu))

/* Nothing else lies in its pages, so that accesses to it can be trapped. */
static _Alignas(PGSIZE) char descriptor[ROUNDUP(DESCRIPTOR_SIZE, PGSIZE)];
static struct kmem_cache_node nodes[MAX_NODES];

void stage_open(struct fixture *f)
{
    struct kmem_cache *cache = memset(descriptor, 0, sizeof(descriptor));

    snprintf(cache->name, sizeof(cache->name), "staged");
    cache->size = cache->object_size = FIXTURE_SIZE;
    cache->align = KMEM_MIN_ALIGN;
    cache->free_offset = 3 * sizeof(void *); /* not 0, where a careless path would look for it */
    cache->secret = 0x5ec4e7;
    cache->shared = (struct kmem_cache_shared){
        .order = STAGE_ORDER,
        .objects = STAGE_OBJECTS,
        .min_objects = PGSIZE / FIXTURE_SIZE,
        .min_partial = 5,
        .cpu_partial = 6,
    };
    cache->node = nodes;
    for_each_node(node)
        slub_init_node(&nodes[node]);
    *f = (struct fixture){cache, &cache->cpu[0], &nodes[home_node(0)], STAGE_OBJECTS};
}

void stage_release(struct fixture *f)
{
    irq_mask();
    for (unsigned int slab = 0; slab < f->nr_slabs; slab++)
        if (f->slab[slab]->cache == f->cache)
            slab_pages_put(f->slab[slab]);
    irq_unmask();
}

void stage_close(struct fixture *f)
{
    const char *problem = problem_with_stage(f);

    expect(!problem, problem);
    stage_release(f);
}

void *stage_remote_free(struct fixture *f, unsigned int slab)
{
    uint64_t *word = &f->slab[slab]->word;
    void *object = pile_pop(&f->live[slab]);

    set_free_pointer(f->cache, object, word_freelist(*word));
    *word = word_after_push(*word, object, 1);
    return object;
}

static struct Page *add_slab(struct fixture *f, int node, unsigned int free, bool frozen)
{
    unsigned int number = f->nr_slabs++;

    irq_mask();

    struct Page *slab = f->slab[number] = slab_pages_get(f->cache, STAGE_ORDER, node);

    irq_unmask();
    expect(slab, "while there is free memory, an allocation succeeds");
    slab->objects = STAGE_OBJECTS;
    slab->word = make_word(NULL, STAGE_OBJECTS, frozen);
    for_each_object(object, slab)
        pile_push(&f->live[number], object);
    while (free--)
        stage_remote_free(f, number);
    count_event(f->cpu, ALLOC_SLAB);
    count_events(f->cpu, SLOTS_ADDED, STAGE_OBJECTS);
    forget_events(f);
    return slab;
}

struct Page *stage_full(struct fixture *f, int node)
{
    return add_slab(f, node, 0, false);
}

void stage_as_page(struct kmem_cache_cpu *cpu, struct Page *slab)
{
    cpu->page = slab;
    cpu->freelist = word_freelist(slab->word);
    slab->word = make_word(NULL, STAGE_OBJECTS, true);
}

struct Page *stage_page(struct fixture *f, int node, unsigned int free)
{
    stage_as_page(f->cpu, add_slab(f, node, free, true));
    return f->cpu->page;
}

struct Page *stage_cpu_partial(struct fixture *f, int node, unsigned int free)
{
    /* The free that put it there brought one object. The others came later. */
    push_cpu_partial(f->cpu, add_slab(f, node, free, true), 1);
    return f->cpu->partial;
}

struct Page *stage_node_partial(struct fixture *f, int node, unsigned int free)
{
    struct Page *slab = add_slab(f, node, free, false);

    add_partial(&nodes[node], slab, TO_TAIL);
    return slab;
}

/*
 * Ends the check's own mask. The call ran inside it, so that both an extra and a missing
 * irq_unmask() can be detected.
 */
static void unmask_and_expect_balance(void)
{
    for_each_node(node)
        expect(!nodes[node].list_lock.held, "list_lock must be unlocked before every return");
    expect(irq_masked(), "mask interrupts once before you call a slow path, and do not unmask "
                         "them: the slow path does that");
    irq_unmask();
    expect(!irq_masked(), "interrupts must be unmasked before every return");
}

unsigned int take_one(struct fixture *f, int node)
{
    irq_mask();

    unsigned int slab = node == NUMA_NO_NODE ? take(f) : take_on_node(f, node);

    unmask_and_expect_balance();
    return slab;
}

unsigned int take_slowly(struct fixture *f)
{
    irq_mask();
    irq_mask(); /* the one that the slow path ends */

    void *object = slub_alloc_slow(f->cache, GFP_KERNEL);

    unmask_and_expect_balance();
    return remember(f, object);
}

void *give_one(struct fixture *f, unsigned int slab)
{
    irq_mask();

    void *object = give(f, slab, 1);

    unmask_and_expect_balance();
    return object;
}

void give_at_once(struct fixture *f, unsigned int slab, unsigned int count)
{
    void *objects[STAGE_OBJECTS];

    for (unsigned int i = 0; i < count; i++)
        objects[i] = pile_pop(&f->live[slab]);
    kmem_cache_free_bulk(f->cache, count, objects);
}

void cpu_1_takes_slab_0(struct fixture *f)
{
    remove_partial(f->node, f->slab[0]);
    stage_as_page(&f->cache->cpu[1], f->slab[0]);
}
