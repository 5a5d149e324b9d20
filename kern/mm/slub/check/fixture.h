/* A private cache for the path checks, which remembers its slabs and their live objects. */
#pragma once

#include <setting.h>
#include <slub.h>

/* For this size cpu_partial is 6 and min_partial is 5, and a slab has four objects or more. */
#define FIXTURE_SIZE 1024
#define MAX_SLABS    20

struct fixture {
    struct kmem_cache *cache;
    struct kmem_cache_cpu *cpu;   /* of the CPU that the check runs on */
    struct kmem_cache_node *node; /* of that CPU */
    unsigned int objects;         /* in a slab */
    unsigned int nr_slabs;
    struct Page *slab[MAX_SLABS];      /* in the order of their first use */
    void *live[MAX_SLABS];             /* a pile for each slab */
    unsigned long events[SLUB_EVENTS]; /* as they were at the last look */
};

/* False if the boot arguments make the slabs too large for the memory. */
bool fixture_open(struct fixture *f);
#define FIXTURE_NEEDS "room for 20 slabs on CPU 0's node"
void fixture_close(struct fixture *f);

/* Adds an object that has been allocated to its slab's pile, and returns that slab's number. */
unsigned int remember(struct fixture *f, void *object);
/* Allocates one object, and returns the number of its slab. */
unsigned int take(struct fixture *f);
unsigned int take_on_node(struct fixture *f, int node);
/* Makes `count` slabs full and unfrozen; one more, with one live object, is `page`. */
void fill_slabs(struct fixture *f, unsigned int count);
/* Frees `count` objects of a slab, and returns the last. */
void *give(struct fixture *f, unsigned int slab, unsigned int count);
void *give_on_cpu(struct fixture *f, int cpu, unsigned int slab, unsigned int count);
/* Puts slabs 0 to 6 on the node's list, and slab 7 on the CPU's, each with one free object. */
void drain_seven_slabs(struct fixture *f);

#define EVENT(event) (1U << (event))

/* Since the last look, exactly the events in the set have been counted. */
void expect_events(struct fixture *f, unsigned int set, const char *rule);
void forget_events(struct fixture *f);

/* A list is written as its slabs' numbers, head first, one character each: "210", "89ab". */
void expect_cpu_partial(const struct fixture *f, const char *slabs, const char *rule);
void expect_node_partial(const struct fixture *f, int node, const char *slabs, const char *rule);
void expect_slab(const struct fixture *f, unsigned int slab, bool frozen, unsigned int on_own_list,
                 const char *rule);
