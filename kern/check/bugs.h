/* For checks that commit a bug on purpose. */
#pragma once

#include <helpers.h>
#include <report.h>

#define NO_BUG BUG_KINDS

/* Runs the statement, which must make one report, of this kind; or none, for NO_BUG. */
#define expect_bug(kind, statement, rule)                                                          \
    do {                                                                                           \
        unsigned int bugs[BUG_KINDS] = {0};                                                        \
                                                                                                   \
        capture_bugs(bugs);                                                                        \
        statement;                                                                                 \
        capture_bugs(NULL);                                                                        \
        compare_bugs(__FILE__, __LINE__, bugs, kind, rule);                                        \
    } while (0)

static inline void compare_bugs(const char *file, int line, const unsigned int *bugs,
                                enum bug_kind expected, const char *rule)
{
    for (enum bug_kind kind = 0; kind < BUG_KINDS; kind++)
        if (bugs[kind] != (kind == expected))
            panic_at(file, line, "expected %d reports of %s, got %u\n    rule: %s",
                     kind == expected, bug_kind_name(kind), bugs[kind], rule);
}

/* For damage that a check has just done. */
#define expect_found_once(kind, rule)                                                              \
    do {                                                                                           \
        expect_bug(kind, kmem_validate(), rule);                                                   \
        expect_bug(NO_BUG, kmem_validate(), "validate repairs what it reports");                   \
    } while (0)
