/*
 * Self-tests. `check NAME` runs one on CPU 0 with interrupts on. It fails if it panics, if an
 * assertion fails, or if an allocator reports a bug meanwhile.
 */
#pragma once

#include <assert.h>
#include <defs.h>

struct check {
    const char *suite, *name;
    void (*run)(void);
};

/* CHECK(name) { ... }: for files given as EXTRA=. It hides a built-in check of the same name. */
#define CHECK(name) DEFINE_CHECK(check_entry__extra__##name, check_body_##name, "extra", #name)

/* The kernel's own. `check SUITE` runs a whole suite; each check must give back all that it took.
 */
#define CHECK_IN(suite, name)                                                                      \
    DEFINE_CHECK(check_entry__##suite##__##name, check_body_##name, #suite, #name)

/* Checks run in the order of their definitions, which GCC keeps only when told to. */
#if __has_attribute(no_reorder)
#define IN_SOURCE_ORDER __attribute__((no_reorder))
#else
#define IN_SOURCE_ORDER
#endif

/* The grader finds the checks by the names of their entries in the symbol table. */
#define DEFINE_CHECK(entry, body, suite, name)                                                     \
    static void body(void);                                                                        \
    static const struct check entry IN_SOURCE_ORDER                                                \
        __attribute__((used, section(".checks"))) = {suite, name, body};                           \
    static void body(void)

/* Assertions that name the rule which a failure breaks: a student sees it as the hint. */
#define expect(condition, rule)                                                                    \
    (likely(condition) ? (void)0 : panic("expected %s\n    rule: %s", #condition, rule))

#define expect_eq(actual, expected, rule)                                                          \
    expect_values(__FILE__, __LINE__, #actual, (long)(actual), (long)(expected), rule)

void expect_values(const char *file, int line, const char *expression, long actual, long expected,
                   const char *rule);

/* Ends the check as "skipped" on a machine that cannot run it. */
#define skip_unless(condition, need)                                                               \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            check_skip(need);                                                                      \
            return;                                                                                \
        }                                                                                          \
    } while (0)

void check_skip(const char *need);

/* The suites "pages" and "kmem". They run at every boot. */
void check_alloc_page(void);
void check_kmem(void);
