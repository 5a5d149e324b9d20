/* `sharing`: the workloads in which `make bench-sharing` counts the cache lines that move. */
#include <command.h>
#include <number.h>

#define run_workloads run_sharing_workloads
#include "peer/sharing.c" /* NOLINT(bugprone-suspicious-include) */

/* clang-format off */
static void give_run(void *pages) { free_pages(kva2page(pages), now.game->size); }
/* clang-format on */

/* Linux has only blocks of 2^order pages, so this workload is ours alone. */
static void *take_run(struct player *player)
{
    struct Page *pages = alloc_pages(now.game->size);

    return pages ? page2kva(pages) : NULL;
}

static bool read_game(struct game *game, int argc, char **argv)
{
    for (size_t i = 0; argc == 2 && i < ARRAY_SIZE(games); i++) {
        *game = games[i];
        if (strcmp(game->name, argv[1]) == 0)
            return true;
    }
    if (argc == 2)
        return command_error("there is no workload '%s'; `sharing` runs them all", argv[1]);
    *game = (struct game){"own-runs", in_batches, take_run, give_run};
    if (!parse_number(argv[1], &game->size) || game->size - 1 >= MAX_BLOCK_PAGES ||
        !parse_number(argv[2], &game->batch) || game->batch - 1 >= LIVE)
        return command_error("give 1 to %lu pages, and a batch of 1 to %d", MAX_BLOCK_PAGES, LIVE);
    return true;
}

COMMAND(sharing, "[WORKLOAD | PAGES BATCH]", 0, 2, "let all CPUs take turns at allocating")
{
    struct game game = {0};

    if (!command_has_objects() || !command_is_alone() ||
        (argc > 1 && !read_game(&game, argc, argv)))
        return false;

    /* Each CPU holds a batch, which in the usual workloads is at most 512 pages, and a little more.
     */
    size_t needed = nr_cpus() * ((argc == 3 ? game.batch * game.size : 512) + 64);

    if (nr_free_pages() < needed)
        return command_error("needs %zu MiB of free memory", needed * PGSIZE / MiB + 1);
    if (argc == 1) {
        run_workloads();
        return true;
    }
    set_up();
    play(&game);
    tear_down();
    return true;
}
