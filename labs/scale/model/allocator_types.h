/*
 * The model for the lab's goals. As in the model of the lab `own`, each CPU keeps a short list of
 * free objects. But each CPU also has slabs of its own, with a lock of their own: an "arena".
 * Another CPU takes that lock only to return the arena's objects, so CPUs that share no object
 * share no line.
 */
#pragma once

#include <page.h>

#define ALLOCATOR_HAS_SLABS  1
#define ALLOCATOR_HAS_DEBUG  0
#define ALLOCATOR_HAS_ARRAYS 0
#define ALLOCATOR_HAS_ORDERS 0

struct arena {
    spinlock_t lock;      /* guards the rest, and the arena's slabs */
    list_entry_t partial; /* the slabs that have a free object */
    uint32_t pages;       /* of all its slabs. Its CPU also reads this without the lock */
    uint16_t number, node;
    unsigned long created, destroyed; /* slabs. One count for the cache would be a shared line */
};

struct kmem_cache_shared {
};

struct kmem_cache_cpu {
    /* Only its own CPU uses these, with interrupts masked. */
    void *free; /* objects of `node`. Their slabs count them as in use */
    int room;   /* how many more the list takes */
    int node;

    struct arena arena;
} __attribute__((aligned(64)));

/* For the calls that name a node. */
struct kmem_cache_node {
    struct arena arena;
};
