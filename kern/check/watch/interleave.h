/*
 * Tries a path against a rival, which is another CPU or an interrupt handler. The call is run many
 * times, and each time the rival acts at another of its moments.
 */
#pragma once

#include "watch.h"
#include <kmem.h>

struct interleaving {
    /* Builds a fresh state. */
    void (*stage)(void);
    /* It calls watch_call_begins() and watch_call_ends() itself. */
    void (*call)(void);
    /* Takes one legal step, and says what it was; or returns NULL if it has none just now. */
    const char *(*rival)(void);
    /* Takes the state down, and returns the rule that it broke, or NULL. */
    const char *(*judge)(void);

    enum {
        RIVAL_CPU,
        RIVAL_INTERRUPT,  /* it can act only while the call has interrupts unmasked */
        RIVAL_FIRST_SWAP, /* there is only one run, in which it acts before the first write */
    } kind;
};

/* Starts the watch afresh. `cpus` is a cache's array of each CPU's data. */
void watch_stage(const char *(*bystanders)(void), const void *cpus, size_t size_of_one);

/* Panics at the first order of events that breaks a rule. */
void expect_every_interleaving(const struct interleaving *test);

/* A rival of the kind RIVAL_INTERRUPT. */
const char *thread_moves_to_cpu_1(void);

/* Allocates from a cache that has no object, and sees that the flags reach the slow path. */
void expect_flags_passed_on(struct kmem_cache *cache);
