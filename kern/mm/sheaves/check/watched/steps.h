/*
 * A fixture whose cache is made by hand too. It does not need a working object allocator, so it can
 * run with boot_until=pages, where labs are graded. Every sheaf and object is accounted for.
 */
#pragma once

#include "../fixture.h"
#include <watch/interleave.h>

#define ANY_PATHS (~0U)
#define NO_PATH   SLUB_EVENTS

struct stage {
    void (*in_ctor_or_dtor)(void *object); /* runs once, if it is set */
    const char *problem;                   /* one that was seen during the call */
    bool may_borrow;                       /* objects from another node */
    void *live[16];
    unsigned int nr_live;
};

extern struct stage stage;

void stage_open(const char *state);
/* Accounts for every sheaf and object. Returns the rule that is broken; else releases them all. */
const char *stage_close(void);

/* For an object that a call has returned, and for one that it is to free. */
void stage_keep(void *object);
void *stage_live_object(void);

struct step {
    const char *before, *after; /* `after` is NULL if any sound state will do, and any path */
    enum slub_event path;       /* the only one that is counted */
    const char *rule;
};

void expect_step(void (*call)(void), const struct step *step);

#define expect_steps(call, ...)                                                                    \
    do {                                                                                           \
        static const struct step steps[] = {__VA_ARGS__};                                          \
                                                                                                   \
        for (size_t i = 0; i < ARRAY_SIZE(steps); i++)                                             \
            expect_step(call, &steps[i]);                                                          \
    } while (0)

/* From this state, CPU 1 trades with the barn whenever the call leaves the barn's lock free. */
void expect_safe_at_the_barn(void (*call)(void), const char *state, unsigned int paths);
/* The same with another rival. */
void expect_safe_in_a_race(void (*call)(void), const char *state, unsigned int paths,
                           const char *(*rival)(void), bool is_interrupt);

/* bystanders.c */
void watch_cache(void);
void watch_sheaf(const struct sheaf *sheaf);
