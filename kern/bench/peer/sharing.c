/*
 * All CPUs use the allocator together. They take turns, TURN calls at a time, so that every run is
 * the same. tools/profiler/plugin.c counts the cache lines that move between the marks.
 */
#include "port.h"

#define MARK(n) __asm__ volatile("slti zero, zero, " #n ::: "memory")

enum {
    MOST_CPUS = 64,
    SIZE = 256,
    TURN = 32,
    LIVE = 1024,
    STEPS = 8192,
    PLAYER_ORDER = 2
};

static struct player {
    void *slot[LIVE];
    unsigned long step, random, cpu;
} * players[MOST_CPUS] __attribute__((aligned(64)));

struct game {
    const char *name;
    void **(*choose)(struct player *); /* the slot that the next step fills or empties */
    void *(*get)(struct player *);
    void (*put)(void *);
    unsigned long batch, size;
};

/* One line of its own, which a CPU fetches before its turn starts to count. */
static struct {
    const struct game *game;
    struct kmem_cache *cache;
    struct player *player;
    unsigned long steps;
} __attribute__((aligned(64))) now;

static unsigned long roll(struct player *player)
{
    player->random = player->random * 6364136223846793005UL + 1442695040888963407UL;
    return player->random >> 33;
}

/* clang-format off */
static void *take_object(struct player *p) { return kmem_cache_alloc(now.cache, GFP_KERNEL); }
static void give_object(void *object) { kmem_cache_free(now.cache, object); }
static void *take_mixed(struct player *p) { return kmalloc(16 + roll(p) % (2UL * SIZE), GFP_KERNEL); }
static void *take_large(struct player *p) { return kmalloc(now.game->size, GFP_KERNEL); }
static void give_block(void *block) { kfree(block); }
static void *take_pages(struct player *p) { return port_pages_get(now.game->size); }
static void give_pages(void *pages) { port_pages_put(pages, now.game->size); }

static void **in_batches(struct player *p) { return &p->slot[p->step % now.game->batch]; }
static void **at_random(struct player *p) { return &p->slot[roll(p) % now.game->batch]; }
/* Each even CPU allocates, and the next one frees. */
static void **in_a_pipe(struct player *p) { return &players[p->cpu & ~1UL]->slot[p->step % now.game->batch]; }
/* clang-format on */

static const struct game games[] = {
    {"own-pair", in_batches, take_object, give_object, 1},
    {"own-batch", in_batches, take_object, give_object, LIVE},
    {"own-churn", at_random, take_mixed, give_block, LIVE},
    {"pipe", in_a_pipe, take_object, give_object, LIVE},
    {"own-pages-32", in_batches, take_pages, give_pages, 32, 0},
    {"own-pages-512", in_batches, take_pages, give_pages, 512, 0},
    {"own-order-2", in_batches, take_pages, give_pages, 8, 2},
    {"own-large", in_batches, take_large, give_block, 2, 20000},
};

static void toggle(void **slot, struct player *player)
{
    void *object = *slot;

    if (object)
        now.game->put(object);
    *slot = object ? NULL : now.game->get(player);
    if (!object && !*slot)
        port_fail("out of memory");
}

static void take_turn(void)
{
    struct player *player = now.player;
    unsigned long left = now.steps;

    MARK(1);
    for (; left; left--, player->step++)
        toggle(now.game->choose(player), player);
    MARK(2);
}

static void clear_up(void)
{
    for (int i = 0; i < LIVE; i++)
        if (now.player->slot[i])
            toggle(&now.player->slot[i], now.player);
}

static void move(int cpu, void (*what)(void), unsigned long count)
{
    now.player = players[cpu];
    now.steps = count;
    port_run_on(cpu, what);
}

static void start_game(const struct game *game)
{
    now.game = game;
    for (int cpu = 0; cpu < port_cpu_count(); cpu++)
        *players[cpu] = (struct player){.random = cpu + 1, .cpu = cpu};
}

/* The batches are out of phase, so some CPUs allocate while others free. */
static unsigned long head_start(int cpu)
{
    return now.game->choose == in_batches ? 2 * now.game->batch * cpu / port_cpu_count() : 0;
}

static void play(const struct game *game)
{
    int cpus = port_cpu_count();

    start_game(game);
    for (int cpu = 0; cpu < cpus; cpu++)
        move(cpu, take_turn, head_start(cpu));
    /* The plugin reports twice: after the round that warms up, and after the one that counts. */
    for (int round = 0; round < 2; round++) {
        for (int done = 0; done < STEPS; done += TURN)
            for (int cpu = 0; cpu < cpus; cpu++)
                move(cpu, take_turn, TURN);
        MARK(3);
    }
    port_print("bench %s %d pairs\n", game->name, cpus * STEPS / 2);
    for (int cpu = 0; cpu < cpus; cpu++)
        move(cpu, clear_up, 0);
}

static void set_up(void)
{
    now.cache = kmem_cache_create("sharing", SIZE, 0, SLAB_PANIC, NULL);
    for (int cpu = 0; cpu < port_cpu_count(); cpu++) {
        players[cpu] = port_pages_get(PLAYER_ORDER);
        if (!players[cpu])
            port_fail("out of memory");
    }
}

static void tear_down(void)
{
    for (int cpu = 0; cpu < port_cpu_count(); cpu++)
        port_pages_put(players[cpu], PLAYER_ORDER);
    kmem_cache_destroy(now.cache);
}

void run_workloads(void)
{
    set_up();
    for (size_t i = 0; i < ARRAY_SIZE(games); i++)
        play(&games[i]);
    tear_down();
}
