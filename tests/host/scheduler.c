/*
 * Explores every interleaving of a few CPUs' atomic steps. Each CPU is a fiber, which stops before
 * a step. The choices of who goes next form a tree; it is searched depth first, and each path is
 * run from a fresh boot.
 *
 * Two steps conflict if they touch the same word and one of them writes. Swapping neighbouring
 * steps that do not conflict changes nothing, which allows two short cuts that lose no outcome:
 *
 * - A CPU stops only at words on which a conflict has been seen. When another such word turns up,
 *   the search starts again.
 * - Once a CPU's step has been tried at some point, that CPU "sleeps" in the other branches from
 *   that point, until a step that conflicts with its own is taken (Godefroid's sleep sets).
 *
 * Plain accesses are no steps. That is sound if they never race, which ThreadSanitizer checks in
 * every interleaving: a switch of fibers orders nothing in its eyes.
 */
#include <host.h>
#include <os/os.h>
#include <string.h>

#define MAX_STEPS 2000
#define MAX_WORDS 4096

typedef unsigned int cpu_set;

static struct racer {
    struct fiber *fiber;
    const volatile void *word; /* of its next step */
    enum step_kind kind;
    bool finished; /* it only takes interrupts now */
} racers[MAX_RACERS];

/* A hash table of who has touched what. */
static struct word_use {
    const volatile void *word;
    cpu_set users, writers;
} uses[MAX_WORDS];

/* The path from the root of the tree. */
static struct choice {
    cpu_set awake, tried;
    int cpu;
} path[MAX_STEPS];
static int path_length;

static const struct exploration *current;
static bool exploring, found_conflict;
static char schedule[MAX_STEPS + 1];

static cpu_set only(int cpu)
{
    return 1U << cpu;
}

static bool is_contested(const struct word_use *use)
{
    return use->writers && !is_power_of_two(use->users);
}

/* Returns whether the word is contested. */
static bool note_use(const volatile void *word, enum step_kind kind)
{
    size_t at = (uintptr_t)word * 0x9e3779b97f4a7c15 >> 40, probes = 0;

    for (; uses[at % MAX_WORDS].word && uses[at % MAX_WORDS].word != word; at++)
        if (++probes == MAX_WORDS)
            panic("the race touches more than %d words", MAX_WORDS);

    struct word_use *use = &uses[at % MAX_WORDS];
    bool was_contested = is_contested(use);

    use->word = word;
    use->users |= only(cpu_id());
    use->writers |= kind == STEP_READ ? 0 : only(cpu_id());
    found_conflict |= is_contested(use) && !was_contested;
    return is_contested(use);
}

static bool can_go(const struct racer *racer)
{
    if (racer->kind == STEP_READ || racer->kind == STEP_WRITE)
        return true;
    return !*(const volatile uint32_t *)racer->word == (racer->kind == STEP_AWAIT_ZERO);
}

void announce_step(const volatile void *word, enum step_kind kind)
{
    if (!exploring)
        return;

    struct racer *racer = &racers[cpu_id()];

    racer->word = word;
    racer->kind = kind;
    if (note_use(word, kind) || !can_go(racer))
        fiber_pause(false);
}

/* The pause at the end, and the resume at the start, order the run with its set-up and check. */
static void be_a_cpu(void)
{
    for (;; fiber_pause(true)) {
        current->run(cpu_id());
        assert(!irq_masked());
        racers[cpu_id()].finished = true;
        while (exploring)
            await_interrupt();
    }
}

static void resume(int cpu, bool ordered)
{
    int was = become_cpu(cpu);

    fiber_resume(racers[cpu].fiber, ordered);
    become_cpu(was);
}

static cpu_set who_can_go(void)
{
    cpu_set cpus = 0;

    for_each_cpu(cpu)
        cpus |= can_go(&racers[cpu]) ? only(cpu) : 0;
    return cpus;
}

static cpu_set who_conflicts_with(const struct racer *racer)
{
    cpu_set cpus = 0;

    for_each_cpu(cpu)
        if (racers[cpu].word == racer->word &&
            (racers[cpu].kind != STEP_READ || racer->kind != STEP_READ))
            cpus |= only(cpu);
    return cpus;
}

/* Follows the path, and extends it past its end. Updates who is asleep. */
static int choose(int depth, cpu_set awake, cpu_set *asleep)
{
    struct choice *choice = &path[depth];

    if (depth == path_length)
        path[path_length++] = (struct choice){.awake = awake, .cpu = __builtin_ctz(awake)};
    if (choice->awake != awake)
        panic("the race does not repeat: the same schedule has led to other steps");
    *asleep = (*asleep | choice->tried) & ~who_conflicts_with(&racers[choice->cpu]);
    return choice->cpu;
}

/* Returns false for a run that only repeats another: at some point, all who could go slept. */
static bool take_all_steps(void)
{
    cpu_set ready, asleep = 0;
    bool is_new = true;

    for (int depth = 0; (ready = who_can_go()); depth++) {
        if (depth == MAX_STEPS)
            panic("livelock: the CPUs have taken %d steps", MAX_STEPS);
        is_new = is_new && ready & ~asleep;

        int cpu = is_new ? choose(depth, ready & ~asleep, &asleep) : __builtin_ctz(ready);

        schedule[depth] = (char)('0' + cpu);
        schedule[depth + 1] = '\0';
        resume(cpu, false);
    }
    return is_new;
}

static bool run_once(void)
{
    schedule[0] = '\0';
    current->set_up();
    set_concurrent(true);
    exploring = true;
    for_each_cpu(cpu) {
        racers[cpu].fiber = racers[cpu].fiber ? racers[cpu].fiber : fiber_create(be_a_cpu);
        racers[cpu].finished = false;
        resume(cpu, true);
    }

    bool is_new = take_all_steps();

    exploring = false;
    for_each_cpu(cpu)
        if (!racers[cpu].finished || racers[cpu].kind != STEP_AWAIT_NONZERO)
            panic("deadlock: CPU %d waits for ever", cpu);
    for_each_cpu(cpu)
        resume(cpu, false);
    set_concurrent(false);
    current->check();
    return is_new;
}

/* Changes the last choice that has an alternative left. False when the tree is exhausted. */
static bool backtrack(void)
{
    for (; path_length; path_length--) {
        struct choice *last = &path[path_length - 1];

        last->tried |= only(last->cpu);
        if (last->awake & ~last->tried) {
            last->cpu = __builtin_ctz(last->awake & ~last->tried);
            return true;
        }
    }
    return false;
}

static void print_schedule(void)
{
    cprintf("the CPUs took their shared steps in this order: %s\n", schedule);
}

void explore(struct exploration *exploration)
{
    assert(nr_cpus() <= MAX_RACERS);
    current = exploration;
    memset(uses, 0, sizeof(uses));
    on_death(print_schedule);
    do {
        exploration->interleavings = exploration->longest = path_length = 0;
        found_conflict = false;
        do {
            exploration->interleavings += run_once();
            exploration->longest = MAX(exploration->longest, strlen(schedule));
        } while (!found_conflict && backtrack());
    } while (found_conflict);
    on_death(NULL);
}
