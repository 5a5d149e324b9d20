/* Runs the staged checks: in every setting, and in every order of events. */
#include "interleave.h"
#include <dispatch.h>
#include <hoard.h>
#include <setting.h>

/* The rival acts again before the next writes. That catches a path that retries only once. */
#define MAX_STRIKES 3
#define NOTE_PAGES  32

bool watched_harden;
int stage_cpu;

/* CPU 1 is the rival. If there is a choice, this is a CPU of another node than CPU 0's. */
static int far_cpu(void)
{
    int far = nr_cpus() > 2 ? 2 : 0;

    for (int cpu = 2; cpu < nr_cpus(); cpu++)
        if (home_node(cpu) != home_node(0) && home_node(far) == home_node(0))
            far = cpu;
    return far;
}

void in_every_setting(void (*check)(void))
{
    order_open(NOTE_PAGES);
    watched_harden = false;
    stage_cpu = 0;
    check();
    story_ends();
    watched_harden = true;
    stage_cpu = far_cpu();
    cprintf("again, on CPU %d of node %d, with HARDEN=1\n", stage_cpu, HOME);
    check();
    story_ends();
    order_close();
}

void watch_stage(const char *(*bystanders)(void), const void *cpus, size_t size_of_one)
{
    watch_reset();
    watch.actor->cpu = stage_cpu;
    watch.bystanders = bystanders;
    for (int cpu = 0; cpu <= MAX(stage_cpu, 1); cpu++)
        if (cpu <= 1 || cpu == stage_cpu)
            watch_datum((struct datum){(const char *)cpus + cpu * size_of_one, size_of_one,
                                       "a CPU's data", DATUM_PER_CPU, .cpu = cpu});
}

static struct {
    const struct interleaving *test;
    unsigned int moment, first_strike, strikes_left;
} run;

static void let_rival_strike(bool before_a_write)
{
    if (run.test->kind == RIVAL_INTERRUPT && watch.actor->masks)
        return;

    unsigned int moment = run.moment++;
    bool is_first = moment == run.first_strike && run.test->kind != RIVAL_FIRST_SWAP;

    if (!run.strikes_left || !(is_first || (moment >= run.first_strike && before_a_write)))
        return;
    run.strikes_left--;
    watch.has_news = true;
    story_tell(run.test->rival(), "", 0, true);
}

/* Returns how many moments the call had. */
static unsigned int run_once(const struct interleaving *test, unsigned int first_strike,
                             unsigned int strikes)
{
    test->stage();
    run = (__typeof__(run)){test, 0, first_strike, strikes};
    watch.rival = let_rival_strike;
    watch.rival_is_interrupt = test->kind == RIVAL_INTERRUPT;
    test->call();

    const char *broken = test->judge();

    if (broken)
        story_fail(0, "%s", broken);
    return run.moment;
}

/* The shortest stories come first. */
void expect_every_interleaving(const struct interleaving *test)
{
    if (test->kind == RIVAL_FIRST_SWAP) {
        run_once(test, 0, 1);
        return;
    }

    unsigned int moments = run_once(test, 0, 0);

    for (unsigned int strikes = 1; strikes <= MAX_STRIKES; strikes++)
        for (unsigned int first = 0; first < moments; first++)
            if (run_once(test, first, strikes) && run.strikes_left)
                moments = first; /* from here on, there are too few writes for more strikes */
}

const char *thread_moves_to_cpu_1(void)
{
    if (watch.actor->cpu == 1)
        return NULL;
    watch.actor->cpu = 1;
    return "a timer interrupt moves your thread to CPU 1";
}

static gfp_t refused_gfp;

/* In the watched copy this replaces kmem's, which would try again with the real allocator. */
void *kmem_out_of_memory(struct kmem_cache *cache, gfp_t gfp, int node)
{
    refused_gfp = gfp;
    return NULL;
}

void expect_flags_passed_on(struct kmem_cache *cache)
{
    const gfp_t flags[] = {GFP_ATOMIC | __GFP_THISNODE, GFP_KERNEL | __GFP_THISNODE | __GFP_NOWARN};
    struct Page *hoard = hoard_pages(HOME);

    for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
        watch_call_begins();

        void *object = alloc_without_hooks(cache, flags[i], NUMA_NO_NODE);

        watch_call_ends();
        expect(!object && refused_gfp == flags[i], "pass the caller's gfp on to the slow path");
    }
    release_hoard(hoard);
}
