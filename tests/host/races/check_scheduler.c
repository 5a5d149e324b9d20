/* The scheduler, on programs whose interleavings can be counted by hand. */
#include <check.h>
#include <host.h>

static uint64_t words[2], seen[MAX_RACERS];
static unsigned int outcomes; /* a bit for each */
static spinlock_t locks[2];

static void clear_words(void)
{
    words[0] = words[1] = seen[0] = seen[1] = 0;
}

static void note_outcome(void)
{
    outcomes |= 1U << (words[0] + 2 * seen[0] + 4 * seen[1]);
}

static unsigned long interleavings_of(int cpus, void (*run)(int cpu))
{
    struct exploration exploration = {clear_words, run, note_outcome};

    outcomes = 0;
    board_reset(cpus, 1);
    explore(&exploration);
    boot_users_machine();
    return exploration.interleavings;
}

static void store_thrice(int cpu)
{
    for (int i = 0; i < 3; i++)
        word_store(&words[0], 0);
}

static void keep_apart(int cpu)
{
    word_store(&seen[cpu], word_load(&words[0]));
}

static void count_without_care(int cpu)
{
    word_store(&words[0], word_load(&words[0]) + 1);
}

static void store_then_look(int cpu)
{
    word_store(&words[cpu], 1);
    seen[cpu] = word_load(&words[!cpu]);
}

CHECK_IN(scheduler, counts)
{
    expect_eq(interleavings_of(2, store_thrice), 20, "3 and 3 steps have 6! / 3!^2 orders");
    expect_eq(interleavings_of(3, store_thrice), 1680, "3, 3 and 3 steps have 9! / 3!^3 orders");
    expect_eq(interleavings_of(3, keep_apart), 1, "steps that do not conflict have one order");
}

CHECK_IN(scheduler, outcomes)
{
    expect_eq(interleavings_of(2, count_without_care), 4, "the order of two reads is no choice");
    expect_eq(outcomes, 1U << 1 | 1U << 2, "an update is lost in some orders, and not in others");
    expect_eq(interleavings_of(2, store_then_look), 3, "either CPU comes first, or both look late");
    expect_eq(outcomes, 1U << 3 | 1U << 5 | 1U << 7, "at least one CPU sees the other's store");
}

static void lock_crosswise(int cpu)
{
    spin_lock(&locks[cpu]);
    spin_lock(&locks[!cpu]);
    spin_unlock(&locks[!cpu]);
    spin_unlock(&locks[cpu]);
}

CHECK_IN(panics, deadlock)
{
    expect_panic("deadlock: CPU 0 waits");
    interleavings_of(2, lock_crosswise);
}
