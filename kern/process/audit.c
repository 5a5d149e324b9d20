/* `leakcheck` and `failcheck`: a program must leave the allocators as it found them. */
#include <command.h>
#include <group.h>
#include <kmem.h>
#include <pmm.h>

#define MAX_CACHES   512
#define MAX_FAILURES 10000

struct census {
    size_t free_pages, nr_caches;
    struct {
        const char *name;
        unsigned long live;
    } caches[MAX_CACHES];
};

static struct census before, after;

static void count_cache(const struct kmem_cache_info *info, const struct kmem_cache_usage *usage,
                        void *arg)
{
    struct census *census = arg;
    size_t row = MIN(census->nr_caches, MAX_CACHES - 1);

    /* Caches past the table's end share its last row. */
    if (row == census->nr_caches)
        census->caches[census->nr_caches++].live = 0;
    census->caches[row].name = info->name;
    census->caches[row].live += usage->active_objects;
}

static void take_census(struct census *census)
{
    kmem_cache_reap();
    census->nr_caches = 0;
    kmem_each_cache(count_cache, census);
    census->free_pages = nr_free_pages();
}

static bool all_is_back(void)
{
    bool back = true;

    take_census(&after);
    for (size_t i = 0; i < after.nr_caches; i++)
        if (after.caches[i].live != before.caches[i].live)
            back = command_error("%s had %lu live objects and now has %lu", after.caches[i].name,
                                 before.caches[i].live, after.caches[i].live);
    if (after.free_pages != before.free_pages)
        back = command_error("there were %zu free pages and now there are %zu", before.free_pages,
                             after.free_pages);
    return back;
}

/*
 * A charge that outlives its group is legal, but in an audit it is a leak. The census alone could
 * miss it, if an older object of the same cache was freed meanwhile.
 */
static bool is_paid_up(const struct proc_group *group)
{
    /* What a constructor has allocated stays charged until its slab goes. */
    if (READ_ONCE(group->account.charged))
        kmem_cache_reap();
    return !READ_ONCE(group->account.charged) ||
           command_error("%s has leaked memory that is charged to it", group->name);
}

static bool begin(struct launch *launch, int argc, char **argv)
{
    if (!launch_parse(launch, argc, argv) || !command_is_alone())
        return false;
    take_census(&before);
    return true;
}

static bool conclude(const char *command)
{
    if (kmem_validate())
        return false;
    print_verdict("%s: every page and object is back\n", command);
    return true;
}

COMMAND(leakcheck, "[-m LIMIT] NAME [ARGS]", 1, EXEC_MAX_ARGS,
        "run a program, reap, and compare free pages and live objects")
{
    struct launch launch;

    if (!begin(&launch, argc, argv))
        return false;

    struct proc_group *group = group_start(&launch);

    if (group)
        group_wait(group);

    bool paid_up = !group || is_paid_up(group);
    bool succeeded = group && group_finish(group);

    return all_is_back() && paid_up && conclude(argv[0]) && succeeded;
}

struct injector {
    const char *kind;
    void (*fail_nth)(unsigned long);
    bool (*pending)(void);
};

/* The program may fail as it likes, except in the last run, where no allocation does. */
static bool fail_each(const struct launch *launch, struct injector injector)
{
    for (unsigned long nth = 1; nth <= MAX_FAILURES; nth++) {
        injector.fail_nth(nth);

        struct proc_group *group = group_start(launch);
        bool interrupted = group && !group_wait(group), undisturbed = injector.pending();

        injector.fail_nth(0);

        bool paid_up = !group || is_paid_up(group);
        bool succeeded = group && group_finish(group);

        if (!all_is_back() || !paid_up)
            return command_error("that was with %s allocation %lu failing", injector.kind, nth);
        if (interrupted)
            return false;
        if (undisturbed) {
            print_verdict("failcheck: failed each of %lu %s allocations\n", nth - 1, injector.kind);
            return succeeded;
        }
    }
    return command_error("it makes more than %d %s allocations", MAX_FAILURES, injector.kind);
}

COMMAND(failcheck, "[-m LIMIT] NAME [ARGS]", 1, EXEC_MAX_ARGS,
        "leakcheck a program again and again, failing each of its allocations in turn")
{
    struct launch launch;

    return begin(&launch, argc, argv) &&
           fail_each(&launch, (struct injector){"object", kmem_fail_nth, kmem_failure_pending}) &&
           fail_each(&launch, (struct injector){"page", pages_fail_nth, pages_failure_pending}) &&
           conclude(argv[0]);
}
