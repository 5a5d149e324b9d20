/* The two fast paths alone, from a staged state. Their only rival is an interrupt. */
#include "steps.h"
#include <allocator_fast.h>
#include <bugs.h>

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

STAGED(pop)
{
    expect_steps(allocate_the_top,
                 {"main A4, spare B4", "main A3, spare B4", NO_PATH, "the fast path pops main"},
                 {"main A1, spare B4", "main A0, spare B4", NO_PATH,
                  "the fast path takes the last object of main too"},
                 {"main A0", NULL, NO_PATH, "an empty main leads to the slow path"},
                 {"", NULL, NO_PATH, "a CPU without a sheaf takes the slow path"});
}

STAGED(push)
{
    expect_steps(
        free_to_the_top,
        {"main A0, spare B0", "main A1, spare B0", NO_PATH, "the fast path pushes on main"},
        {"main A3, spare B0", "main A4, spare B0", NO_PATH,
         "the fast path fills the last place of main too"},
        {"main A4", NULL, NO_PATH, "a full main leads to the slow path"},
        {"", NULL, NO_PATH, "a CPU without a sheaf takes the slow path"});
}

static void *stranger_of(struct kmem_cache *cache, int node)
{
    irq_mask();

    void *object = slabs_take_one(cache, GFP_ATOMIC, node);

    irq_unmask();
    return object;
}

static void free_to_another_node(void)
{
    kmem_cache_free(f.cache, stranger_of(f.cache, far_node()));
}

#define WRONG_CACHE "an object of another cache goes to kmem_misdirected_free, and nowhere else"

static void free_to_the_wrong_cache(void)
{
    struct kmem_cache *other = f.cache->shared.sheaf_cache;
    void *stranger = stranger_of(other, HOME);

    expect_bug(BUG_WRONG_CACHE, kmem_cache_free(f.cache, stranger), WRONG_CACHE);
    irq_mask();
    slabs_give_one(other, kva2page(stranger), stranger);
    irq_unmask();
}

STAGED(push_stranger)
{
    skip_unless(far_node() != HOME, "2 nodes with memory");
    expect_steps(free_to_another_node,
                 {"main A2", "main A2", FREE_REMOTE,
                  "an object of another node takes the slow path, even if main has room"});
    expect_steps(free_to_the_wrong_cache, {"main A2", "main A2", NO_PATH, WRONG_CACHE});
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
    expect_safe_in_a_race(call, "main A2", ANY_PATHS, handler_allocates_all, true);
    expect_safe_in_a_race(call, "main A2", ANY_PATHS, handler_fills_main, true);
    expect_safe_in_a_race(call, "main A2, cpu1 B2", 0, thread_moves_to_cpu_1, true);
}

STAGED(race_pop)
{
    expect_safe(allocate);
    stage_open("main A0");
    expect_flags_passed_on(f.cache);

    const char *problem = stage_close();

    expect(!problem, problem);
}

STAGED(race_push)
{
    expect_safe(free_one);
}
