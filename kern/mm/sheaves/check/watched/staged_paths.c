/* Each slow path alone, from a staged state. They are called directly, and so need no fast one. */
#include "steps.h"
#include <allocator_fast.h>

static void allocate(void)
{
    irq_mask(); /* the slow path ends it */
    stage_keep(sheaves_alloc_slow(f.cache, GFP_ATOMIC | __GFP_THISNODE));
}

static void free_one(void)
{
    void *object = stage_live_object();

    irq_mask(); /* the slow path ends it */
    sheaves_free_slow(f.cache, object, kva2page(object));
}

static const struct step from_the_barn = {"main A0, full B4 C4", "main B3, full C4, empty A0",
                                          ALLOC_BARN, "main is traded for the barn's full sheaf"};

STAGED(reload)
{
    expect_steps(
        allocate,
        {"main A0, spare B4, full C4", "main B3, spare A0, full C4", ALLOC_SPARE,
         "a spare with objects trades places with main, before the barn is asked"},
        {"main A0, spare B1", "main B0, spare A0", ALLOC_SPARE,
         "one object in the spare is enough"},
        {"main A0, spare B0, full C4", "main C3, spare B0, empty A0", ALLOC_BARN,
         "an empty spare is of no use, and stays where it is"},
        {"main A0, empty B0", NULL, NO_PATH, "a path that finds no object changes nothing"});
    expect_step(allocate, &from_the_barn);
}

STAGED(race_reload)
{
    expect_step(allocate, &from_the_barn);
    expect_safe_at_the_barn(allocate, "main A0, full B4, cpu1 C0", 1);
}

STAGED(refill)
{
    expect_steps(allocate,
                 {"main A0, spare B0, empty C0", "main B3, spare A0, empty C0", ALLOC_REFILL,
                  "a refill fills the spare, which then trades places with main"},
                 {"main A0, empty B0 C0", "main B3, spare A0, empty C0", ALLOC_REFILL,
                  "without a spare, a refill fills an empty sheaf from the barn"},
                 {"main A0", "main new3, spare A0", ALLOC_REFILL,
                  "a refill makes a sheaf if there is no other"});
}

static void allocate_with_memory_for_two(void)
{
    pages_fail_nth(3);
    allocate();
}

static void allocate_after_a_failed_refill(void)
{
    pages_fail_nth(1);
    allocate();
    if (f.cpu->events[ALLOC_REFILL])
        stage.problem = "a refill was counted, although it should get no object. Pass the caller's "
                        "gfp to slabs_take: "
                        "here it has __GFP_THISNODE, and the CPU's node has no memory";
}

static void allocate_from_any_node(void)
{
    stage.may_borrow = true;
    pages_fail_nth(1);
    irq_mask(); /* the slow path ends it */
    stage_keep(sheaves_alloc_slow(f.cache, GFP_ATOMIC));
}

static void allocate_without_a_sheaf(void)
{
    without_new_sheaves(allocate());
}

STAGED(refill_short)
{
    expect_steps(allocate_with_memory_for_two,
                 {"main A0, spare B0", "main B1, spare A0", ALLOC_REFILL,
                  "when the slabs have only 2 objects to give, a refill succeeds with those 2"});
    expect_steps(allocate_after_a_failed_refill,
                 {"main A0, spare B0", NULL, NO_PATH,
                  "a refill that gets no object fails, and keeps or releases its sheaf"});
    if (far_node() != HOME)
        expect_steps(allocate_from_any_node,
                     {"main A0, spare B0", "main B3, spare A0", ALLOC_REFILL,
                      "pass the caller's gfp to slabs_take: here it allows other nodes"});
    expect_steps(allocate_without_a_sheaf, {"main A0", "main A0", ALLOC_DIRECT,
                                            "a refill fails if there is no memory for a sheaf"});
}

static bool holds(const struct sheaf *sheaf, const void *object)
{
    for (size_t i = 0; sheaf && i < sheaf->size; i++)
        if (sheaf->objects[i] == object)
            return true;
    return false;
}

/* As frees to this cache would do it, but without the code that is being checked. */
static void free_five_objects(void *object)
{
    struct kmem_cache_cpu *cpu = f.cpu;

    if (holds(cpu->main, object) || holds(cpu->spare, object))
        stage.problem = "the destructor found its own object still in one of the CPU's sheaves";
    for (int i = 0; i <= SHEAF_CAPACITY; i++) {
        if (sheaf_is_full(cpu->main) && !(cpu->spare && sheaf_is_full(cpu->spare)))
            main_becomes_spare(cpu, cpu->spare ? cpu->spare : sheaf_make(f.cache, cpu));
        if (!sheaf_is_full(cpu->main))
            free_fast(cpu->main, stage_live_object());
    }
}

static void allocate_while_a_constructor_frees(void)
{
    stage.in_ctor_or_dtor = free_five_objects;
    allocate();
    if (!f.cpu->events[ALLOC_REFILL])
        stage.problem = "no refill is counted";
}

STAGED(refill_reentered)
{
    expect_steps(allocate_while_a_constructor_frees,
                 {"main A0, spare B0", NULL, NO_PATH,
                  "a refill must survive frees to its own cache. The order of events: you call "
                  "slabs_take; it runs a constructor; that leads to 5 frees, which fill main and "
                  "need a spare; slabs_take returns"});
}

static const struct step to_the_barn = {"main A4, spare B4, full C4, empty D0",
                                        "main D1, spare B4, full A4 C4", FREE_BARN,
                                        "if both are full, main goes to the barn"};

STAGED(room)
{
    expect_steps(free_one, {"", "main new1", NO_PATH, "a CPU without a sheaf gets its main"},
                 {"main A4, empty B0 C0", "main B1, spare A4, empty C0", FREE_NEW_SPARE,
                  "main becomes the spare, and an empty sheaf from the barn replaces it"},
                 {"main A4", "main new1, spare A4", FREE_NEW_SPARE,
                  "if the barn has no empty sheaf, a new one is made"},
                 {"main A4, spare B0, empty C0", "main B1, spare A4, empty C0", FREE_SPARE,
                  "a spare with room trades places with main"},
                 {"main A4, spare B3", "main B4, spare A4", FREE_SPARE,
                  "room for one object in the spare is enough"},
                 {"main A4, spare B4, " NINE_FULL,
                  "main new1, spare B4, full A4 C4 D4 E4 F4 G4 H4 I4 J4 K4", FREE_BARN,
                  "a barn with fewer than max_full full sheaves takes one more"});
    expect_step(free_one, &to_the_barn);
}

static void free_without_a_sheaf(void)
{
    without_new_sheaves(free_one());
}

static void make_room_in_bulk(void)
{
    irq_mask();
    if (sheaves_trade_for_room(f.cache, f.cpu) == sheaf_is_full(f.cpu->main))
        stage.problem = "make_room must return whether main has room";
    irq_unmask();
}

STAGED(room_short)
{
    expect_steps(make_room_in_bulk,
                 {"", "main new0", NO_PATH, "a CPU without a sheaf gets one, in a bulk free too"},
                 {"main A4, empty B0", "main B0, spare A4", FREE_NEW_SPARE,
                  "a bulk free uses the sheaves that exist"},
                 {"main A4", "main A4", NO_PATH,
                  "a bulk free must not make a new sheaf, even if the CPU has no spare"},
                 {"main A4, spare B4", "main A4, spare B4", NO_PATH,
                  "a bulk free makes no sheaf to replace main"},
                 {"main A4, spare B4, " TEN_FULL ", empty Z0",
                  "main A4, spare B4, " TEN_FULL ", empty Z0", NO_PATH,
                  "a barn with max_full full sheaves takes no more, and a bulk free must not flush "
                  "a sheaf"});
    expect_steps(free_without_a_sheaf,
                 {"main A4", "main A1", FREE_FLUSH_MAIN,
                  "a path that finds no memory for a sheaf fails, and changes nothing"},
                 {"main A4, spare B4", "main A1, spare B4", FREE_FLUSH_MAIN,
                  "a path that finds no memory for a sheaf fails, and changes nothing"});
}

STAGED(race_room)
{
    expect_step(free_one, &to_the_barn);
    expect_safe_at_the_barn(free_one, "main A4, empty B0, cpu1 C4", 1);
    expect_safe_at_the_barn(free_one, "main A4, spare B4, full C4, empty D0, cpu1 E4", 1);
}

STAGED(flush)
{
    expect_steps(free_one, {"main A4, spare B4, " TEN_FULL, "main B1, spare A4, " TEN_FULL,
                            FREE_FLUSH, "the spare is flushed, and trades places with main"});
    expect_steps(make_room_in_bulk, {"main A4, spare B4, " TEN_FULL, "main A4, spare B4, " TEN_FULL,
                                     NO_PATH, "a bulk free flushes no sheaf"});
}

static void free_while_a_destructor_frees(void)
{
    stage.in_ctor_or_dtor = free_five_objects;
    free_one();
    if (!f.cpu->events[FREE_FLUSH])
        stage.problem = "no flush is counted";
}

STAGED(flush_reentered)
{
    expect_steps(free_while_a_destructor_frees,
                 {"main A4, spare B4, " TEN_FULL, NULL, NO_PATH,
                  "a flush must survive frees to its own cache. The order of events: you call "
                  "slabs_flush; it runs a destructor; that leads to more frees, which fill the "
                  "CPU's sheaves; slabs_flush returns"});
}
