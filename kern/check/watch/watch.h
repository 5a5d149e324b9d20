/*
 * Checks the rules of concurrency at every access that an allocator makes.
 *
 * The kernel holds a second, private copy of the allocator, which tools/make/watch.mk compiles with
 * -fsanitize=thread. That copy calls sanitizer.c at each access. Its CPUs, masks and locks are only
 * numbers in here (virtual.h, cpus.c), and one hart plays them all. So no result depends on timing.
 * A broken rule ends in a panic that names the line, the rule and the order of events (story.c).
 */
#pragma once

#include "order.h"
#include <sync.h>

/* Shared data, as a hint names it. Of several that hold an address, the first counts. */
struct datum {
    const void *start;
    size_t size;
    const char *name;
    enum {
        DATUM_ORDERED, /* its accesses must be ordered, like those of all other memory */
        DATUM_QUIET,   /* the same, but the order of events leaves it out */
        DATUM_WORD,    /* every access counts as marked */
        DATUM_LOCKED,  /* it needs `lock`, except for a marked read */
        DATUM_PER_CPU, /* it needs a mask on `cpu`, except for a marked read */
    } kind;
    const spinlock_t *lock;
    int cpu;
};

extern struct watch {
    bool is_on;
    bool has_news;       /* for the bystanders: who may use what can have changed */
    struct actor *actor; /* who runs */
    struct datum data[48];
    size_t nr_data;
    unsigned long most_steps, locks_taken;
    const char *context; /* what is being tried, if a hint needs to say that */
    bool one_lock_at_a_time, rival_is_interrupt;

    /*
     * A "moment" comes before each step that others could notice. These run then, unwatched, if
     * they are set. The first returns a rule that is broken, or NULL.
     */
    const char *(*bystanders)(void);
    void (*rival)(bool before_a_write);
    /* Lets another actor run. Without it, a wait is a deadlock. */
    void (*wait)(void);
} watch;

/* Starts afresh, with no data, and with actor 0 as the student's call. */
void watch_reset(void);
void watch_datum(struct datum datum);
const struct datum *datum_at(uintptr_t address);
/* Around one call, which must leave every lock and mask as it was. */
void watch_call_begins(void);
void watch_call_ends(void);
/* For a constructor or a destructor. */
void watch_expect_no_lock(void);

/*
 * A bystander stands for any other CPU that keeps the rules. It changes nothing. It only "touches"
 * what it would be free to use just now, after it has taken `lock` and acquired `word` (either may
 * be NULL). The student's accesses must be ordered with that, in whatever way.
 */
void bystander_begins(int number, const char *name, const void *lock, const void *word);
void bystander_ends(void);
void watch_touch(const void *address, size_t size, enum use use);
/* To mask interrupts is to take this lock. */
const void *lock_of_cpu(int cpu);

/* For sanitizer.c and cpus.c. The first returns whether the access belongs in the story. */
bool watch_access(const void *address, size_t size, enum use use, uintptr_t pc);
void watch_moment(bool before_a_write);
void watch_free(const void *address, size_t size, uintptr_t pc);

/* story.c. An event has a %s for `name`. A pc of 0 is a rival's event, or the likeliest line. */
void story_reset(void);
void story_tell(const char *event, const char *name, uintptr_t pc, bool is_write);
NORETURN void story_fail(uintptr_t pc, const char *rule, ...) PRINTF_LIKE(2, 3);
/*
 * These two let a staged check go on, because a wrong result often tells more than the race that
 * comes with it. story_ends() then fails.
 */
void story_fail_later(uintptr_t pc, const char *rule, ...) PRINTF_LIKE(2, 3);
void story_race(const struct access *first, const struct access *second);
void story_ends(void);
const char *story_line(uintptr_t pc);
void story_catch_crashes(bool wanted);
