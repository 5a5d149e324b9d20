/*
 * Which accesses are ordered, by the rules of C11? Each actor counts its own time, and knows up to
 * which time it has seen every other's work. A release leaves that knowledge at an address, and an
 * acquire picks it up there. Two accesses race if the second's actor does not know of the first.
 */
#pragma once

#include <defs.h>

#define MAX_ACTORS 16

struct times {
    uint32_t of[MAX_ACTORS];
};

/* A thread or an interrupt handler. */
struct actor {
    const char *name;
    bool is_bystander; /* see watch.h. Two of them never race with each other */
    int cpu, masks, locks;
    uintptr_t locked_at;
    uintptr_t own_stack_end; /* below it, the stack is not shared */
    unsigned long steps;     /* in this call */

    struct times knows;
    struct times at_release_fence, for_acquire_fence;
};

extern struct actor actors[MAX_ACTORS];

/* "Marked" means atomic, or by READ_ONCE or WRITE_ONCE. A marked read races with nothing. */
enum use {
    USE_READ,
    USE_WRITE,
    USE_MARKED_READ,
    USE_MARKED_WRITE,
};

struct access {
    uintptr_t address, pc;
    const char *who;
    uint32_t size;
    enum use use;
};

/* Between these, the notes have that many pages. */
void order_open(size_t pages);
void order_close(void);
/* Everything so far is ordered before everything that follows. */
void order_reset(void);

/* Notes an access. Returns an earlier one that it races with, or NULL. */
const struct access *order_access(struct actor *actor, struct access access);
/* The same for memory that goes back to the page allocator. It is then forgotten. */
const struct access *order_free(struct actor *actor, uintptr_t address, size_t size);

/* The halves of an atomic operation. `order` is one of the __ATOMIC_ constants. */
void order_load(struct actor *actor, const void *address, int order);
void order_store(struct actor *actor, const void *address, int order, bool also_reads);
void order_fence(struct actor *actor, int order);

static inline void order_acquire(struct actor *actor, const void *address)
{
    order_load(actor, address, __ATOMIC_ACQUIRE);
}

static inline void order_release(struct actor *actor, const void *address)
{
    order_store(actor, address, __ATOMIC_RELEASE, true);
}
