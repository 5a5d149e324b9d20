/* The two fast paths alone, from a staged state. Their only rival is an interrupt. */
#include "steps.h"
#include <bugs.h>
#include <migration.h>

#include <allocator_fast.h>

static void allocate(void)
{
    stage_keep(kmem_cache_alloc(f.cache, GFP_ATOMIC));
}

static void free_one(void)
{
    kmem_cache_free(f.cache, stage_live_object());
}

static void allocate_the_top(void)
{
    void *top = sheaf_top(f.cpu->main);

    allocate();
    if (top && stage.live[stage.nr_live - 1] != top)
        stage.problem = "you have returned an object that is not the top of main";
}

static void free_to_the_top(void)
{
    void *object = stage.live[stage.nr_live - 1];
    const struct sheaf *main = f.cpu->main;
    size_t size = main->size;

    free_one();
    if (size < main->capacity && main->objects[size] != object)
        stage.problem = "the object is not the top of main";
}

CHECK_IN(staged, pop)
{
    expect_steps(allocate_the_top,
                 {"main A4, spare B4", "main A3, spare B4", NO_PATH, "the fast path pops main"},
                 {"main A1, spare B4", "main A0, spare B4", NO_PATH,
                  "the fast path takes the last object of main too"},
                 {"main A0", NULL, NO_PATH, "an empty main leads to the slow path"},
                 {"", NULL, NO_PATH, "a CPU without a sheaf takes the slow path"});
}

CHECK_IN(staged, push)
{
    expect_steps(
        free_to_the_top,
        {"main A0, spare B0", "main A1, spare B0", NO_PATH, "the fast path pushes on main"},
        {"main A3, spare B0", "main A4, spare B0", NO_PATH,
         "the fast path fills the last place of main too"},
        {"main A4", NULL, NO_PATH, "a full main leads to the slow path"},
        {"", NULL, NO_PATH, "a CPU without a sheaf takes the slow path"});
}

static void free_to_another_node(void)
{
    kmem_cache_free(f.cache, slabs_take_one(f.cache, GFP_ATOMIC, other_node_with(16)));
}

#define WRONG_CACHE "an object of another cache goes to kmem_misdirected_free, and nowhere else"

static void free_to_the_wrong_cache(void)
{
    struct kmem_cache *other = f.cache->shared.sheaf_cache;
    void *stranger = slabs_take_one(other, GFP_ATOMIC, f.cpu->node);

    expect_bug(BUG_WRONG_CACHE, kmem_cache_free(f.cache, stranger), WRONG_CACHE);
    slabs_give_one(other, kva2page(stranger), stranger);
}

CHECK_IN(staged, push_stranger)
{
    skip_unless(other_node_with(16) != NUMA_NO_NODE, "2 nodes with memory");
    expect_steps(free_to_another_node,
                 {"main A2", "main A2", FREE_REMOTE,
                  "an object of another node takes the slow path, even if main has room"});
    expect_steps(free_to_the_wrong_cache, {"main A2", "main A2", NO_PATH, WRONG_CACHE});
}

static struct contested half_full_main(void)
{
    stage_open("main A2");
    return (struct contested){f.cpu->main, sizeof(struct sheaf) + SHEAF_CAPACITY * sizeof(void *)};
}

static const char *handler_allocates_all(void)
{
    struct sheaf *main = f.cpu->main;

    if (!main->size || main->size > SHEAF_CAPACITY)
        return NULL;
    while (main->size)
        stage_keep(alloc_fast(main));
    return "an interrupt handler allocates all the objects of main";
}

static const char *handler_fills_main(void)
{
    struct sheaf *main = f.cpu->main;

    if (main->size >= SHEAF_CAPACITY)
        return NULL;
    while (!sheaf_is_full(main))
        free_fast(main, stage_live_object());
    return "an interrupt handler frees objects until main is full";
}

static void expect_safe(void (*call)(void))
{
    struct interleaving test = {"main",     true, half_full_main, call, handler_allocates_all,
                                stage_close};

    expect_every_interleaving(&test);
    test.rival = handler_fills_main;
    expect_every_interleaving(&test);
}

static void allocate_while_moving(void)
{
    stage_keep(allocator_alloc(f.cache, GFP_ATOMIC));
    expect_eq(f.other_cpu->main->size, 2, MIGRATION_RULE);
}

static void free_while_moving(void)
{
    void *object = stage_live_object();

    allocator_free(f.cache, kva2page(object), object);
    expect_eq(f.other_cpu->main->size, 2, MIGRATION_RULE);
}

CHECK_IN(staged, race_pop)
{
    expect_safe(allocate);
    expect_steps(allocate_while_moving,
                 {"main A2, cpu1 B2", "main A1, cpu1 B2", NO_PATH, "the fast path pops main"});
}

CHECK_IN(staged, race_push)
{
    expect_safe(free_one);
    expect_steps(free_while_moving,
                 {"main A2, cpu1 B2", "main A3, cpu1 B2", NO_PATH, "the fast path pushes on main"});
}
