/* The rules for one access, and the moments between accesses. */
#include "watch.h"
#include <assert.h>

/* Far more than a path needs, even one that moves its objects one at a time. */
#define MOST_STEPS 5000

struct watch watch = {.actor = actors};
uintptr_t watched_acquire_fence, watched_release_fence;

void watch_reset(void)
{
    order_reset();
    story_reset();
    watch.actor = actors;
    watch.actor->name = "your code";
    watch.nr_data = watch.locks_taken = 0;
    watch.most_steps = MOST_STEPS;
    watch.one_lock_at_a_time = true;
    watch.rival_is_interrupt = false;
    watch.bystanders = NULL;
    watch.context = NULL;
    watch.rival = NULL;
    watch.wait = NULL;
}

void watch_datum(struct datum datum)
{
    assert(watch.nr_data < ARRAY_SIZE(watch.data));
    watch.data[watch.nr_data++] = datum;
}

const struct datum *datum_at(uintptr_t address)
{
    for (const struct datum *datum = watch.data; datum < watch.data + watch.nr_data; datum++)
        if (address - (uintptr_t)datum->start < datum->size)
            return datum;
    return NULL;
}

static void take_step(uintptr_t pc)
{
    if (watched_acquire_fence)
        order_fence(watch.actor, __ATOMIC_ACQUIRE);
    if (watched_release_fence)
        order_fence(watch.actor, __ATOMIC_RELEASE);
    watched_acquire_fence = watched_release_fence = 0;
    if (++watch.actor->steps > watch.most_steps)
        story_fail(pc, "the call never ends: does every loop end? After a failed compare-and-swap, "
                       "read the word again");
}

static void let_bystanders_act(void)
{
    if (!watch.bystanders || !watch.has_news)
        return;

    const char *broken = watch.bystanders();

    watch.has_news = false;
    if (broken)
        story_fail_later(0, "%s", broken);
}

void watch_moment(bool before_a_write)
{
    if (!watch.is_on)
        return;
    take_step(0);
    watch.is_on = false;
    let_bystanders_act();
    if (watch.rival)
        watch.rival(before_a_write);
    let_bystanders_act();
    watch.is_on = true;
}

void watch_call_begins(void)
{
    watch.actor->steps = 0;
    story_reset();
    story_catch_crashes(true);
    watch.is_on = watch.has_news = true;
}

void watch_call_ends(void)
{
    watch_moment(false);
    story_tell("your call returns", "", 0, false);
    if (watch.actor->locks)
        story_fail(watch.actor->locked_at, "a lock must be unlocked before every return");
    if (watch.actor->masks)
        story_fail(0, "interrupts must be unmasked before every return: each irq_mask needs one "
                      "irq_unmask");
    watch.is_on = false;
    story_catch_crashes(false);
}

void watch_expect_no_lock(void)
{
    if (watch.is_on && watch.actor->locks)
        story_fail(CALLER(),
                   "to make or release a slab may run constructors or destructors, so hold no lock "
                   "then. You hold the one that you took at %s",
                   story_line(watch.actor->locked_at));
}

static bool is_guarded(const struct datum *datum)
{
    if (datum->kind == DATUM_LOCKED)
        return datum->lock->held;
    return datum->kind == DATUM_PER_CPU && watch.actor->masks && watch.actor->cpu == datum->cpu;
}

static void expect_guarded(const struct datum *datum, enum use use, uintptr_t pc)
{
    const char *peek =
        use == USE_READ ? ". Only READ_ONCE may look without, for a guess that you test again" : "";

    if (use == USE_MARKED_READ || datum->kind < DATUM_LOCKED || is_guarded(datum))
        return;
    story_tell(use == USE_READ ? "you read %s" : "you change %s", datum->name, pc, true);
    if (datum->kind == DATUM_LOCKED)
        story_fail(pc, "touch %s only while you hold its lock%s", datum->name, peek);
    if (!watch.actor->masks)
        story_fail(pc, "touch %s only while interrupts are masked%s", datum->name, peek);
    story_fail(pc, "touch only the data of the CPU that you are on, and ask which CPU that is only "
                   "after you have masked interrupts");
}

static void note(const void *address, size_t size, enum use use, uintptr_t pc)
{
    struct access access = {(uintptr_t)address, pc, watch.actor->name, size, use};
    const struct access *earlier = order_access(watch.actor, access);

    if (earlier)
        story_race(earlier, &access);
}

bool watch_access(const void *address, size_t size, enum use use, uintptr_t pc)
{
    const struct datum *datum = datum_at((uintptr_t)address);
    bool is_write = use == USE_WRITE || use == USE_MARKED_WRITE;

    take_step(pc);
    if (address >= __builtin_frame_address(0) && (uintptr_t)address < watch.actor->own_stack_end)
        return false;
    if (datum && datum->kind == DATUM_QUIET ? watch.has_news
        : datum                             ? !is_guarded(datum)
                                            : use >= USE_MARKED_READ)
        watch_moment(is_write && datum && datum->kind >= DATUM_WORD);
    if (datum && datum->kind == DATUM_WORD) {
        use = is_write ? USE_MARKED_WRITE : USE_MARKED_READ;
        watch.has_news = true;
    }
    if (datum)
        expect_guarded(datum, use, pc);
    note(address, size, use, pc);
    return datum && datum->kind != DATUM_QUIET && !is_guarded(datum);
}

void watch_touch(const void *address, size_t size, enum use use)
{
    note(address, size, use, 0);
}

void watch_free(const void *address, size_t size, uintptr_t pc)
{
    const struct access *earlier =
        watch.is_on ? order_free(pc ? watch.actor : NULL, (uintptr_t)address, size) : NULL;

    if (earlier)
        story_race(earlier,
                   &(struct access){earlier->address, pc, watch.actor->name, 0, USE_WRITE});
}

static const void *bystanders_lock, *bystanders_word;

/* It passes on only what it knows of the student, or it would order other bystanders' accesses. */
static void forget_other_bystanders(struct actor *actor)
{
    for (int number = 1; number < MAX_ACTORS; number++)
        if (&actors[number] != actor)
            actor->knows.of[number] = 0;
}

void bystander_begins(int number, const char *name, const void *lock, const void *word)
{
    struct actor *actor = watch.actor = &actors[number];

    actor->name = name;
    actor->is_bystander = true;
    actor->knows.of[0] = 0;
    if ((bystanders_lock = lock))
        order_acquire(actor, lock);
    if ((bystanders_word = word))
        order_acquire(actor, word);
    forget_other_bystanders(actor);
}

void bystander_ends(void)
{
    if (bystanders_word)
        order_release(watch.actor, bystanders_word);
    if (bystanders_lock)
        order_release(watch.actor, bystanders_lock);
    watch.actor = actors;
}
