#include "steps.h"

#define DESCRIPTOR_SIZE (sizeof(struct kmem_cache) + MAX_CPUS * sizeof(struct kmem_cache_cpu))
#define MAX_SHEAVES     20UL
#define STAGED_LIVE     8
/* Twice what a sheaf needs, so that a push on a full one damages no other. */
#define SHEAF_SLOT 128

static struct {
    struct kmem_cache_node nodes[MAX_NODES];
    _Alignas(struct kmem_cache) char descriptor[DESCRIPTOR_SIZE];
} for_objects, for_sheaves;

struct stage stage;

static void constructor_or_destructor(void *object)
{
    void (*once)(void *object) = stage.in_ctor_or_dtor;

    watch_expect_no_lock();
    stage.in_ctor_or_dtor = NULL;
    if (once)
        once(object);
}

/* Its slabs are single pages, and it keeps no empty one. */
static struct kmem_cache *open_cache(void *descriptor, struct kmem_cache_node *nodes, size_t size)
{
    struct kmem_cache *cache = memset(descriptor, 0, sizeof(*cache));

    snprintf(cache->name, sizeof(cache->name), "staged");
    cache->size = size;
    cache->object_size = cache->free_offset = size - sizeof(void *);
    cache->shared.objects = cache->shared.min_objects = PGSIZE / size;
    cache->node = nodes;
    for_each_node(node) {
        nodes[node].barn = (struct barn){0};
        slub_init_node(&nodes[node]);
    }
    for (int cpu = 0; cpu < MAX(nr_cpus(), 2); cpu++)
        cache->cpu[cpu] = (struct kmem_cache_cpu){.main = &no_sheaf, .node = HOME};
    return cache;
}

static void *new_object(void)
{
    void *object = slabs_take_one(f.cache, GFP_ATOMIC, f.cpu->node);

    expect(object, "while there is free memory, an allocation succeeds");
    return object;
}

/* An object is a whole slab. So each refill runs constructors, and each flush destructors. */
void stage_open(const char *state)
{
    struct kmem_cache *cache = open_cache(for_objects.descriptor, for_objects.nodes, PGSIZE);

    cache->ctor = cache->dtor = constructor_or_destructor;
    cache->shared.capacity = SHEAF_CAPACITY;
    cache->shared.max_full = 10;
    cache->shared.sheaf_cache = open_cache(for_sheaves.descriptor, for_sheaves.nodes, SHEAF_SLOT);
    f = (struct fixture){cache, &cache->cpu[stage_cpu], &cache->cpu[1], &cache->node[HOME].barn};
    stage = (struct stage){0};
    watch_cache();
    set_state(state);
    for (size_t i = 0; i < ARRAY_SIZE(f.named); i++)
        watch_sheaf(f.named[i]);
    irq_mask();
    while (stage.nr_live < STAGED_LIVE)
        stage_keep(new_object());
    irq_unmask();
}

void stage_keep(void *object)
{
    stage.live[stage.nr_live++] = object;
}

void *stage_live_object(void)
{
    assert(stage.nr_live);
    return stage.live[--stage.nr_live];
}

/* The sheaves and objects that have been found so far. */
static struct {
    void *items[MAX_SHEAVES * (SHEAF_CAPACITY + 1) + ARRAY_SIZE(stage.live)];
    size_t sheaves, objects;
} found;

static bool is_found_twice(void *item, size_t *count)
{
    size_t total = found.sheaves + found.objects;

    for (size_t i = 0; i < total; i++)
        if (found.items[i] == item)
            return true;
    assert(total < ARRAY_SIZE(found.items));
    found.items[total] = item;
    ++*count;
    return false;
}

static const char *problem_with_objects(void *const *objects, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!is_in_cache(f.cache, objects[i]))
            return "a sheaf holds, or a call returns, an invalid pointer or an object that has "
                   "gone back to its slab";
        if (node_of_object(objects[i]) != HOME && !stage.may_borrow)
            return "a CPU's objects come from its own node, cpu->node, while that has memory";
        if (is_found_twice(objects[i], &found.objects))
            return "an object is in two places, and would be handed out twice";
    }
    return NULL;
}

static const char *problem_with_sheaf(struct sheaf_place place, struct sheaf *sheaf)
{
    if (!is_in_cache(f.cache->shared.sheaf_cache, sheaf) || sheaf->cache != f.cache)
        return "a pointer to a sheaf is wild, or its sheaf has been released";
    if (is_found_twice(sheaf, &found.sheaves))
        return "a sheaf is in two places";
    if (sheaf->size > SHEAF_CAPACITY)
        return "an object was pushed on a full sheaf, or popped from an empty one";
    if (place.is_stack && (sheaf->size != 0) != (place.first == &f.barn->full))
        return "in a barn, a sheaf with any object in it counts as full, and only the rest as "
               "empty";
    return problem_with_objects(sheaf->objects, sheaf->size);
}

static unsigned long counted(enum slub_event event)
{
    return f.cpu->events[event] + f.other_cpu->events[event];
}

static const char *problem_with_state(void)
{
    unsigned int full = 0;
    const char *problem;

    found.sheaves = found.objects = 0;
    if (!f.cpu->main || no_sheaf.size)
        return "main is never NULL, and nothing may write to no_sheaf";
    for (int number = 0; number < PLACES; number++) {
        struct sheaf_place place = place_number(number);

        for_each_sheaf_in(sheaf, place)
        {
            if ((problem = problem_with_sheaf(place, sheaf)))
                return problem;
            full += place.first == &f.barn->full;
        }
    }
    if ((problem = problem_with_objects(stage.live, stage.nr_live)))
        return problem;
    if (found.sheaves != counted(SHEAVES_ADDED))
        return "a sheaf is lost: no CPU and no barn has it, and it has not been released";
    if (found.objects != counted(SLOTS_ADDED))
        return "an object is lost: it is not in use, not in a sheaf, and not back in its slab";
    return full == f.barn->nr_full ? NULL : "nr_full must count the barn's full sheaves";
}

static void release_what_was_found(void)
{
    irq_mask();
    for (size_t i = 0; i < found.sheaves + found.objects; i++) {
        struct Page *slab = kva2page(found.items[i]);

        slabs_give_one(slab->cache, slab, found.items[i]);
    }
    irq_unmask();
}

const char *stage_close(void)
{
    const char *problem = stage.problem ? stage.problem : problem_with_state();

    stage.in_ctor_or_dtor = NULL;
    if (!problem)
        release_what_was_found();
    return problem;
}

static unsigned long paths_counted(void)
{
    unsigned long sum = 0;

    for (enum slub_event path = ALLOC_SPARE; path <= FREE_DIRECT; path++)
        sum += counted(path);
    return sum;
}

static NORETURN void fail(const struct step *step, const char *problem, const char *detail)
{
    panic(
        "expected another result of the call\n    rule: %s. Before your call: %s. After it: %s%s.",
        step->rule, *step->before ? step->before : "no sheaf", *problem ? problem : "no sheaf",
        detail);
}

void expect_step(void (*call)(void), const struct step *step)
{
    char wanted[128];

    stage_open(step->before);
    watch.context = step->rule;
    watch_call_begins();
    call();
    watch_call_ends();

    const char *problem = stage.problem ? stage.problem : problem_with_state();

    if (problem)
        fail(step, problem, "");
    if (step->after && strcmp(describe_state(NULL), step->after) != 0) {
        snprintf(wanted, sizeof(wanted), ". Expected: %s", step->after);
        fail(step, describe_state(NULL), wanted);
    }
    if (step->after && (paths_counted() != (step->path != NO_PATH) ||
                        (step->path != NO_PATH && !f.cpu->events[step->path])))
        fail(step, "the sheaves are right, but only the slow path that serves a call counts its ",
             "event, and only once");
    stage_close();
}

static const char *race_state;
static void (*race_call)(void);
static unsigned int race_paths;

static void stage_race(void)
{
    stage_open(race_state);
}

static void call_in_race(void)
{
    watch_call_begins();
    race_call();
    watch_call_ends();
}

static const char *cpu_1_trades(void)
{
    struct barn *barn = f.barn;
    struct sheaf *own = f.other_cpu->main;
    struct sheaf **gets = own->size ? &barn->empty : &barn->full;
    struct sheaf **gives = own->size ? &barn->full : &barn->empty;

    if (barn->lock.held || !*gets)
        return NULL;
    f.other_cpu->main = *gets;
    *gets = (*gets)->next;
    own->next = *gives;
    *gives = own;
    barn->nr_full += own->size ? 1 : -1;
    return own->size ? "CPU 1 takes an empty sheaf from the barn, and leaves a full one"
                     : "CPU 1 takes a full sheaf from the barn, and leaves an empty one";
}

static const char *judge_race(void)
{
    bool counts_right = race_paths == ANY_PATHS || paths_counted() == race_paths;
    const char *problem = stage_close();

    return problem || counts_right ? problem
                                   : "only the slow path that serves a call counts its event, once";
}

void expect_safe_in_a_race(void (*call)(void), const char *state, unsigned int paths,
                           const char *(*rival)(void), bool is_interrupt)
{
    race_state = state;
    race_call = call;
    race_paths = paths;
    expect_every_interleaving(&(struct interleaving){stage_race, call_in_race, rival, judge_race,
                                                     is_interrupt ? RIVAL_INTERRUPT : RIVAL_CPU});
}

void expect_safe_at_the_barn(void (*call)(void), const char *state, unsigned int paths)
{
    expect_safe_in_a_race(call, state, paths, cpu_1_trades, false);
}
