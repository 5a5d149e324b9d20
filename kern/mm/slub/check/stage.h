/*
 * A cache that is put into a state by hand, so that a check runs one path and depends on no other.
 * It does not need a working object allocator, so it can run with boot_until=pages, where labs
 * grade their exercises.
 */
#pragma once

#include "fixture.h"
#include <now_testing.h>

/* The cache has FIXTURE_SIZE's cpu_partial and min_partial, and slabs of this many objects. */
#define STAGE_OBJECTS 8

#define HOME home_node(0)

/* The check staged/NAME. It is also the function staged_NAME(), for the checks of the boot. */
#define STAGED(name)                                                                               \
    DECLARE_STAGED(name);                                                                          \
    CHECK_IN(staged, name)                                                                         \
    {                                                                                              \
        staged_##name();                                                                           \
    }                                                                                              \
    void staged_##name(void)

#define DECLARE_STAGED(name) void staged_##name(void)
#define RUN_STAGED(name)                                                                           \
    do {                                                                                           \
        DECLARE_STAGED(name);                                                                      \
        staged_##name();                                                                           \
    } while (0)

/* Another node than HOME, if there is one. */
static inline int far_node(void)
{
    return other_node_with(256) == NUMA_NO_NODE ? HOME : other_node_with(256);
}

void stage_open(struct fixture *f);
/* Validates the cache, and takes its slabs back wherever they are. */
void stage_close(struct fixture *f);
/* The same without the validation. */
void stage_release(struct fixture *f);
/* The rule that the state breaks, or NULL. */
const char *problem_with_stage(const struct fixture *f);

/* Each makes the next slab, with `free` free objects, and returns it. */
struct Page *stage_full(struct fixture *f, int node);
struct Page *stage_page(struct fixture *f, int node, unsigned int free); /* on the CPU freelist */
struct Page *stage_cpu_partial(struct fixture *f, int node, unsigned int free);  /* at the head */
struct Page *stage_node_partial(struct fixture *f, int node, unsigned int free); /* at the tail */

/* Makes a slab that is on no list the CPU's `page`. */
void stage_as_page(struct kmem_cache_cpu *cpu, struct Page *slab);

/* Moves a live object to its slab's own list, as another CPU's free would, and returns it. */
void *stage_remote_free(struct fixture *f, unsigned int slab);

/* take(), take_on_node() and give(), which also see that masks and locks are left as they were. */
unsigned int take_one(struct fixture *f, int node);
void *give_one(struct fixture *f, unsigned int slab);
/* The CPU freelist is empty. This calls the slow path itself, and so needs no fast one. */
unsigned int take_slowly(struct fixture *f);
/* A bulk free, which pushes the objects as one chain. */
void give_at_once(struct fixture *f, unsigned int slab, unsigned int count);

typedef void stage_step(struct fixture *f);

/* CPU 1 takes slab 0 from the head of the node's list, and it becomes that CPU's `page`. */
void cpu_1_takes_slab_0(struct fixture *f);
