/* Finds checks, runs them, and makes sure that the kernel's own leave nothing behind. */
#include <bootargs.h>
#include <check.h>
#include <monitor.h>
#include <pmm.h>
#include <string.h>
#include <watchdog.h>

extern const struct check checks_start[], checks_end[];

#define for_each_check(each)                                                                       \
    for (const struct check *each = checks_start; each < checks_end; each++)

struct tally {
    unsigned int passed, skipped, failed;
};

static const char *unmet_need;

void check_skip(const char *need)
{
    unmet_need = need;
}

void expect_values(const char *file, int line, const char *expression, long actual, long expected,
                   const char *rule)
{
    if (actual == expected)
        return;
    if (in_direct_map((void *)actual) || in_direct_map((void *)expected) ||
        (uintptr_t)actual - PAGE_MAP < PAGE_MAP_END - PAGE_MAP)
        panic_at(file, line, "expected %s == %p, got %p\n    rule: %s", expression,
                 (void *)expected, (void *)actual, rule);
    panic_at(file, line, "expected %s == %ld, got %ld\n    rule: %s", expression, expected, actual,
             rule);
}

static bool is_in(const struct check *check, const char *suite)
{
    return strcmp(check->suite, suite) == 0;
}

static size_t free_pages_after_reap(void)
{
    kmem_cache_reap();
    return nr_free_pages();
}

static bool is_short(const struct check *check)
{
    return is_in(check, "pages") || is_in(check, "kmem") || is_in(check, "debug") ||
           is_in(check, "staged");
}

static void run_watched(const struct check *check)
{
    struct task task = {"check", check->name, is_short(check)};

    task_begin(&task);
    check->run();
    task_end(&task);
}

/* Validating stops every CPU, which is too slow to repeat for each check of a large boot. */
static void run_and_audit(const struct check *check, bool at_boot)
{
    size_t free_before = free_pages_after_reap();

    run_watched(check);
    if (!at_boot)
        kmem_validate();
    if (free_pages_after_reap() != free_before)
        panic("check %s began with %zu free pages and ended with %zu\n"
              "    rule: when all is freed and reaped, every page is back",
              check->name, free_before, nr_free_pages());
}

/* The rest can run with boot_until=pages. What an EXTRA check needs is its author's to know. */
static bool needs_objects(const struct check *check)
{
    return !is_in(check, "pages") && !is_in(check, "machine") && !is_in(check, "staged") &&
           !is_in(check, "extra") && strncmp(check->name, "geometry_", strlen("geometry_")) != 0;
}

static void run_check(const struct check *check, bool at_boot, struct tally *tally)
{
    unsigned long bugs = kmem_bug_count();

    unmet_need = NULL;
    /* The design labs' watched copy of kmem keeps the pages of its first caches. */
    if (is_in(check, "extra") || is_in(check, "watched"))
        run_watched(check);
    else if (!bootargs.with_objects && needs_objects(check))
        check_skip("the object allocator, which boot_until=pages leaves out");
    else
        run_and_audit(check, at_boot);
    if (kmem_bug_count() != bugs) {
        print_verdict("check %s: FAILED: a bug was reported\n", check->name);
        tally->failed++;
    } else if (unmet_need) {
        print_verdict("check %s: skipped: it needs %s\n", check->name, unmet_need);
        tally->skipped++;
    } else {
        if (!at_boot)
            print_verdict("check %s: passed\n", check->name);
        tally->passed++;
    }
}

static struct tally run_suite(const char *suite, bool at_boot)
{
    struct tally tally = {0};

    for_each_check(check)
        if (is_in(check, suite))
            run_check(check, at_boot, &tally);
    return tally;
}

static void run_at_boot(const char *suite, const char *title)
{
    if (run_suite(suite, true).failed)
        panic("%s failed", title);
    print_verdict("%s succeeded!\n", title);
}

void check_alloc_page(void)
{
    run_at_boot("pages", "check_alloc_page()");
}

void check_kmem(void)
{
    run_at_boot("kmem", "check_kmem()");
}

static bool is_named(const struct check *check, const char *name)
{
    size_t suite = strlen(check->suite);

    if (strncmp(name, check->suite, suite) == 0 && name[suite] == '/')
        name += suite + 1;
    return strcmp(check->name, name) == 0;
}

static const struct check *find_check(const char *name)
{
    const struct check *found = NULL;

    for_each_check(check)
        if (is_named(check, name) && (!found || is_in(check, "extra")))
            found = check;
    return found;
}

static bool is_first_of_suite(const struct check *check)
{
    const struct check *first = checks_start;

    while (!is_in(first, check->suite))
        first++;
    return first == check;
}

static void list_suite(const char *suite)
{
    int column = cprintf("%s:", suite);

    for_each_check(check) {
        if (!is_in(check, suite))
            continue;
        if (column + strlen(check->name) >= 79)
            column = cprintf("\n   ");
        column += cprintf(" %s", check->name);
    }
    cprintf("\n");
}

static bool run_named(const char *name)
{
    const struct check *check = find_check(name);
    struct tally tally = {0};

    /* The kernel's own checks count pages; an EXTRA check may want the company. */
    if (strcmp(check ? check->suite : name, "extra") != 0 && !command_is_alone())
        return false;
    if (check) {
        run_check(check, false, &tally);
        return !tally.failed;
    }
    tally = run_suite(name, false);
    if (!tally.passed && !tally.skipped && !tally.failed)
        return command_error("there is no check or suite '%s'; 'check -l' lists them", name);
    if (!tally.failed && strcmp(name, "pages") == 0)
        print_verdict("check_alloc_page() succeeded!\n");
    if (!tally.failed && strcmp(name, "kmem") == 0 && bootargs.with_objects)
        print_verdict("check_kmem() succeeded!\n");
    return !tally.failed;
}

COMMAND(check, "[NAME|-l]", 0, 1, "run a check or a suite, or the boot checks; -l lists them")
{
    if (!argv[1])
        return run_named("pages") && (!bootargs.with_objects || run_named("kmem"));
    if (strcmp(argv[1], "-l") != 0)
        return run_named(argv[1]);
    for_each_check(check)
        if (is_first_of_suite(check))
            list_suite(check->suite);
    return true;
}
