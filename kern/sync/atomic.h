/*
 * The atomic steps on one shared word. A "release" publishes what this CPU wrote before it to
 * whoever later "acquires" the same word.
 */
#pragma once

#include <defs.h>

/*
 * For a field that another CPU reads without a lock: one whole access, and no ordering. They are
 * not __atomic builtins, because GCC 12 makes even a relaxed store an atomic swap.
 */
#define READ_ONCE(field)         (*(const volatile __typeof__(field) *)&(field))
#define WRITE_ONCE(field, value) (*(volatile __typeof__(field) *)&(field) = (value))

/* No ordering: good as the guess for a compare-and-swap, or where a lock does the ordering. */
static ALWAYS_INLINE uint64_t word_load(const uint64_t *word)
{
    return READ_ONCE(*word);
}

static ALWAYS_INLINE uint64_t word_load_acquire(const uint64_t *word)
{
    return __atomic_load_n(word, __ATOMIC_ACQUIRE);
}

/* No ordering: for a word that no other CPU can reach yet, or that a lock guards. */
static ALWAYS_INLINE void word_store(uint64_t *word, uint64_t value)
{
    WRITE_ONCE(*word, value);
}

static ALWAYS_INLINE uint64_t word_swap_acquire(uint64_t *word, uint64_t value)
{
    return __atomic_exchange_n(word, value, __ATOMIC_ACQUIRE);
}

/* Returns the old value. */
static ALWAYS_INLINE uint64_t word_or_acquire(uint64_t *word, uint64_t bits)
{
    return __atomic_fetch_or(word, bits, __ATOMIC_ACQUIRE);
}

/*
 * Written out, because GCC 12 adds a full fence and turns the outcome into a value first.
 *
 * sc.d.rl keeps every earlier access before the store, and lr.d.aq every later one after the load.
 * Later stores also stay after the sc, because they depend on the branch on its result. A swap
 * that fails stores nothing and promises no ordering.
 */
#define COMPARE_AND_SWAP(load, word, expected, value)                                              \
    __asm__ goto("1: " load " t0, (%0)\n"                                                          \
                 "   bne t0, %1, %l[changed]\n"                                                    \
                 "   sc.d.rl t0, %2, (%0)\n"                                                       \
                 "   bnez t0, 1b"                                                                  \
                 :                                                                                 \
                 : "r"(word), "r"(expected), "r"(value)                                            \
                 : "t0", "memory"                                                                  \
                 : changed)

/* Compare-and-swap: stores `value` and returns true, if the word still holds `expected`. */
static ALWAYS_INLINE bool word_cas_release(uint64_t *word, uint64_t expected, uint64_t value)
{
    COMPARE_AND_SWAP("lr.d", word, expected, value);
    return true;
changed:
    return false;
}

static ALWAYS_INLINE bool word_cas_acq_rel(uint64_t *word, uint64_t expected, uint64_t value)
{
    COMPARE_AND_SWAP("lr.d.aq", word, expected, value);
    return true;
changed:
    return false;
}
