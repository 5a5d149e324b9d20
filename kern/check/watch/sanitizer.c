/* The functions that -fsanitize=thread calls. The compilers chose their names. */
#include "watch.h"

static void tell(const char *event, const void *address, uintptr_t pc, bool is_write)
{
    story_tell(event, datum_at((uintptr_t)address)->name, pc, is_write);
}

/* The caller makes the access afterwards. READ_ONCE and WRITE_ONCE count as relaxed atomics. */
static void load(const void *address, size_t size, enum use use, int order, uintptr_t pc)
{
    if (!watch.is_on)
        return;
    if (watch_access(address, size, use, pc))
        tell("you read %s", address, pc, false);
    if (use == USE_MARKED_READ)
        order_load(watch.actor, address, order);
}

static void store(const void *address, size_t size, enum use use, int order, uintptr_t pc)
{
    if (!watch.is_on)
        return;
    if (watch_access(address, size, use, pc))
        tell(datum_at((uintptr_t)address)->kind == DATUM_WORD
                 ? "you overwrite %s with a plain store"
                 : "you write to %s",
             address, pc, true);
    if (use == USE_MARKED_WRITE)
        order_store(watch.actor, address, order, false);
}

/* With `expected` it is a compare-and-swap. Returns whether the caller is to store. */
static bool update(const void *address, size_t size, const void *expected, int order,
                   int order_if_failed, uintptr_t pc)
{
    bool is_told = watch.is_on && watch_access(address, size, USE_MARKED_WRITE, pc);
    bool stores = !expected || memcmp(address, expected, size) == 0;

    if (is_told)
        tell(!expected ? "you change %s in one atomic step"
             : stores  ? "your compare-and-swap on %s succeeds"
                       : "your compare-and-swap on %s fails",
             address, pc, true);
    if (watch.is_on)
        order_load(watch.actor, address, stores ? order : order_if_failed);
    if (watch.is_on && stores)
        order_store(watch.actor, address, order, true);
    return stores;
}

/* clang-format off */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define ACCESS(name, size, kind, use)                                                              \
    void __tsan_##name##size(void *at) { kind(at, size, use, __ATOMIC_RELAXED, CALLER()); }

#define ACCESSES(prefix, size)                                                                     \
    ACCESS(prefix##read, size, load, USE_READ)                                                     \
    ACCESS(prefix##write, size, store, USE_WRITE)                                                  \
    ACCESS(prefix##volatile_read, size, load, USE_MARKED_READ)                                     \
    ACCESS(prefix##volatile_write, size, store, USE_MARKED_WRITE)

#define UPDATE(bits, type, name, result)                                                           \
    type __tsan_atomic##bits##_##name(type *at, type value, int order) {                           \
        update(at, sizeof(type), NULL, order, order, CALLER());                                    \
        type old = *at;                                                                            \
        *at = (type)(result);                                                                      \
        return old;                                                                                \
    }

#define SWAP_IF(bits, type, name)                                                                  \
    bool __tsan_atomic##bits##_##name(type *at, type *expected, type value, int order, int other) {\
        bool stores = update(at, sizeof(type), expected, order, other, CALLER());                  \
        *(stores ? at : expected) = stores ? value : *at;                                          \
        return stores;                                                                             \
    }

#define FOR_SIZE(size, bits, type)                                                                 \
    ACCESSES(, size) ACCESSES(unaligned_, size)                                                    \
    UPDATE(bits, type, exchange, value)        UPDATE(bits, type, fetch_nand, ~(old & value))      \
    UPDATE(bits, type, fetch_add, old + value) UPDATE(bits, type, fetch_sub, old - value)          \
    UPDATE(bits, type, fetch_and, old & value) UPDATE(bits, type, fetch_or, old | value)           \
    UPDATE(bits, type, fetch_xor, old ^ value)                                                     \
    SWAP_IF(bits, type, compare_exchange_strong) SWAP_IF(bits, type, compare_exchange_weak)        \
    type __tsan_atomic##bits##_compare_exchange_val(type *at, type expected, type value,           \
                                                    int order, int other) {                        \
        if (!update(at, size, &expected, order, other, CALLER())) return *at;                      \
        *at = value;                                                                               \
        return expected;                                                                           \
    }                                                                                              \
    type __tsan_atomic##bits##_load(const type *at, int order) {                                   \
        load(at, size, USE_MARKED_READ, order, CALLER());                                          \
        return *at;                                                                                \
    }                                                                                              \
    void __tsan_atomic##bits##_store(type *at, type value, int order) {                            \
        store(at, size, USE_MARKED_WRITE, order, CALLER());                                        \
        *at = value;                                                                               \
    }

FOR_SIZE(1, 8, uint8_t) FOR_SIZE(2, 16, uint16_t) FOR_SIZE(4, 32, uint32_t) FOR_SIZE(8, 64, uint64_t)
ACCESSES(, 16) ACCESSES(unaligned_, 16)

void __tsan_init(void) {}
void __tsan_atomic_signal_fence(int order) {}
void __tsan_atomic_thread_fence(int order) { order_fence(watch.actor, order); }
void __tsan_read_range(void *at, size_t size) { load(at, size, USE_READ, 0, CALLER()); }
void __tsan_write_range(void *at, size_t size) { store(at, size, USE_WRITE, 0, CALLER()); }

#define COPY(name)                                                                                 \
    void *__tsan_##name(void *to, const void *from, size_t size) {                                 \
        load(from, size, USE_READ, 0, CALLER());                                                   \
        store(to, size, USE_WRITE, 0, CALLER());                                                   \
        return memmove(to, from, size);                                                            \
    }

#define WORD_CAS(name, order)                                                                      \
    bool watched_cas_##name(uint64_t *word, uint64_t expected, uint64_t value) {                   \
        bool stores = update(word, 8, &expected, order, __ATOMIC_RELAXED, CALLER());               \
        *word = stores ? value : *word;                                                            \
        return stores;                                                                             \
    }

COPY(memcpy) COPY(memmove) WORD_CAS(release, __ATOMIC_RELEASE) WORD_CAS(acq_rel, __ATOMIC_ACQ_REL)
/* NOLINTEND(bugprone-macro-parentheses) */

void *__tsan_memset(void *to, int byte, size_t size)
{
    store(to, size, USE_WRITE, 0, CALLER());
    return memset(to, byte, size);
}

uint64_t watched_word_take(uint64_t *word)
{
    uint64_t value = 0;

    while (!value)
        value = __tsan_atomic64_exchange(word, 0, __ATOMIC_ACQUIRE);
    return value;
}
