#include "stage.h"

#define STAGE_ORDER 1
static_assert(STAGE_OBJECTS * FIXTURE_SIZE == PGSIZE << STAGE_ORDER, "the objects fill a slab");

#define DESCRIPTOR_SIZE (sizeof(struct kmem_cache) + MAX_CPUS * sizeof(struct kmem_cache_cpu))

static _Alignas(struct kmem_cache) char descriptor[DESCRIPTOR_SIZE];
static struct kmem_cache_node nodes[MAX_NODES];

void stage_open(struct fixture *f)
{
    struct kmem_cache *cache =
        memset(descriptor, 0, sizeof(*cache) + MAX(nr_cpus(), 2) * sizeof(*cache->cpu));

    snprintf(cache->name, sizeof(cache->name), "staged");
    cache->size = cache->object_size = FIXTURE_SIZE;
    cache->align = KMEM_MIN_ALIGN;
    cache->free_offset = (3 + stage_cpu % 8) * sizeof(void *); /* no place that could be guessed */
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
    *f = (struct fixture){cache, &cache->cpu[stage_cpu], &nodes[HOME], STAGE_OBJECTS};
    watch_cache(f);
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
    watch_remote_free(slab, object);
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
    watch_slab(slab);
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
    watch_takeover(f->cpu->page);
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

unsigned int take_one(struct fixture *f, int node)
{
    call_begins();

    void *object = node == NUMA_NO_NODE ? kmem_cache_alloc(f->cache, GFP_KERNEL)
                                        : kmem_cache_alloc_node(f->cache, GFP_KERNEL, node);

    call_ends();
    return remember(f, object);
}

void *try_slowly(struct fixture *f, gfp_t gfp)
{
    call_begins();
    irq_mask(); /* the slow path ends it */

    void *object = slub_alloc_slow(f->cache, gfp);

    call_ends();
    return object;
}

unsigned int take_slowly(struct fixture *f)
{
    return remember(f, try_slowly(f, GFP_KERNEL));
}

void *give_one(struct fixture *f, unsigned int slab)
{
    call_begins();

    void *object = give(f, slab, 1);

    call_ends();
    return object;
}

/* With HARDEN, kmem_cache_free_bulk() would free them one by one. */
void give_at_once(struct fixture *f, unsigned int slab, unsigned int count)
{
    void *objects[STAGE_OBJECTS];

    for (unsigned int i = 0; i < count; i++)
        objects[i] = pile_pop(&f->live[slab]);
    call_begins();
    allocator_free_bulk(f->cache, count, objects);
    call_ends();
}

void give_slabs_back(struct fixture *f, void (*how)(struct kmem_cache *, struct kmem_cache_cpu *))
{
    call_begins();
    irq_mask();
    how(f->cache, f->cpu);
    irq_unmask();
    call_ends();
}
