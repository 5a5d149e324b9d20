/* The workloads of `sharing`, in one relay, so that nothing else runs between the turns. */
#include "meter.h"
#include <relay.h>

#define run_workloads run_unmetered_sharing
#include "../peer/sharing.c" /* NOLINT(bugprone-suspicious-include) */

#define ROUND_TURNS (STEPS / TURN / 2) /* for each CPU. One round warms up, and one counts */

/* These write to their objects, so it costs moves if two CPUs' objects lie in one line. */
static void *take_small(struct player *player)
{
    long *object = kmalloc(8 + roll(player) % 25, GFP_KERNEL);

    return object ? (*object = 1, object) : NULL;
}

static void give_small(void *object)
{
    *(long *)object = 0;
    kfree(object);
}

static const struct game small = {"own-small", in_batches, take_small, give_small, LIVE};

struct match {
    struct meter_reading *reading;
    int turns_taken;
};

static int next_turn(void *arg)
{
    struct match *match = arg;
    int cpu = cpu_id(), turn = match->turns_taken++ / nr_cpus();

    now.player = players[cpu];
    if (turn > 2 * ROUND_TURNS) {
        clear_up();
        return cpu + 1 < nr_cpus() ? cpu + 1 : RELAY_FINISHED;
    }
    now.steps = turn ? TURN : head_start(cpu);
    stepper_counts = turn > ROUND_TURNS;

    uint64_t start = meter_correction() + read_csr(instret);

    stepper_call(take_turn, 0, 0, 0);
    if (stepper_counts) {
        match->reading->instructions += read_csr(instret) + meter_correction() - start;
        match->reading->pairs += TURN / 2;
    }
    return (cpu + 1) % nr_cpus();
}

static const struct game *game_named(const char *name)
{
    for (size_t i = 0; i < ARRAY_SIZE(games); i++)
        if (!games[i].size && games[i].get != take_pages && strcmp(games[i].name, name) == 0)
            return &games[i];
    return strcmp(small.name, name) == 0 ? &small : NULL;
}

bool meter_is_sharing(const char *name)
{
    return game_named(name);
}

void meter_sharing(const char *name, struct meter_reading *reading)
{
    size_t players_bytes = nr_cpus() * order_bytes(PLAYER_ORDER);

    set_up();
    start_game(game_named(name));
    relay_run(next_turn, &(struct match){reading});
    reading->bytes = meter_bytes() - players_bytes;
    tear_down();
}
