/*
 * kern/sync/atomic.h for the host. Each step has the ordering that its name promises and no more,
 * which is what ThreadSanitizer goes by, and each gives the scheduler a chance to switch CPUs.
 */
#pragma once

#include <defs.h>

enum step_kind {
    STEP_READ,
    STEP_WRITE,
    STEP_AWAIT_ZERO,    /* can be taken only while the 32-bit word is 0 */
    STEP_AWAIT_NONZERO, /* only while it is not */
};

/* Comes before each step. It does nothing outside an exploration. */
void announce_step(const volatile void *word, enum step_kind kind);

#define READ_ONCE(field)                                                                           \
    ({                                                                                             \
        __auto_type read_place = &(field);                                                         \
        announce_step(read_place, STEP_READ);                                                      \
        __atomic_load_n(read_place, __ATOMIC_RELAXED);                                             \
    })

#define WRITE_ONCE(field, value)                                                                   \
    ({                                                                                             \
        __auto_type write_place = &(field);                                                        \
        __typeof__(field) written = (value);                                                       \
        announce_step(write_place, STEP_WRITE);                                                    \
        __atomic_store_n(write_place, written, __ATOMIC_RELAXED);                                  \
    })

static inline uint64_t word_load(const uint64_t *word)
{
    return READ_ONCE(*word);
}

static inline uint64_t word_load_acquire(const uint64_t *word)
{
    announce_step(word, STEP_READ);
    return __atomic_load_n(word, __ATOMIC_ACQUIRE);
}

static inline void word_store(uint64_t *word, uint64_t value)
{
    WRITE_ONCE(*word, value);
}

static inline void word_store_release(uint64_t *word, uint64_t value)
{
    announce_step(word, STEP_WRITE);
    __atomic_store_n(word, value, __ATOMIC_RELEASE);
}

static inline uint64_t word_swap_acquire(uint64_t *word, uint64_t value)
{
    announce_step(word, STEP_WRITE);
    return __atomic_exchange_n(word, value, __ATOMIC_ACQUIRE);
}

static inline uint64_t word_or_acquire(uint64_t *word, uint64_t bits)
{
    announce_step(word, STEP_WRITE);
    return __atomic_fetch_or(word, bits, __ATOMIC_ACQUIRE);
}

static inline bool word_cas_release(uint64_t *word, uint64_t expected, uint64_t value)
{
    announce_step(word, STEP_WRITE);
    return __atomic_compare_exchange_n(word, &expected, value, false, __ATOMIC_RELEASE,
                                       __ATOMIC_RELAXED);
}

static inline bool word_cas_acq_rel(uint64_t *word, uint64_t expected, uint64_t value)
{
    announce_step(word, STEP_WRITE);
    return __atomic_compare_exchange_n(word, &expected, value, false, __ATOMIC_ACQ_REL,
                                       __ATOMIC_RELAXED);
}
