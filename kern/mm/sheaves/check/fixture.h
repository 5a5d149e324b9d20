/*
 * A small cache that is put into a state by hand, so that a check runs one path and no other.
 *
 * A state is written as places, each with its sheaves: "main A4, spare B0, full C4 D2, empty E0".
 * A sheaf is a letter and the number of its objects; one that a call has made is "new". The barn's
 * two stacks start with the sheaf that came last. Two more places hold one sheaf each: "caller" is
 * the argument or the result of a barn's function, and "cpu1" is the other CPU's `main`.
 *
 * Where it matters which objects they are, their names replace the number: "main A(a0 b3)". Slabs
 * are a, b, c, ... in the order in which they are made, and b3 is slot 3 of slab b. A sheaf is
 * written from its bottom, and a freelist from its head.
 */
#pragma once

#include <setting.h>
#include <sheaves.h>

#define SLAB_OBJECTS   8
#define SHEAF_CAPACITY 4
#define MAX_SLABS      12
#define MAX_NAMED      64 /* objects in one list */
#define NINE_FULL      "full C4 D4 E4 F4 G4 H4 I4 J4 K4"
#define TEN_FULL       NINE_FULL " L4"

extern struct fixture {
    struct kmem_cache *cache;
    struct kmem_cache_cpu *cpu, *other_cpu;
    struct barn *barn; /* of the CPU's node */
    struct sheaf *caller, *named['Z' - 'A' + 1];
    struct Page *slab[MAX_SLABS];
    unsigned int nr_slabs, unnamed_objects;
    unsigned long events[SLUB_EVENTS]; /* as they were at the last look */
} f;

/* Starts with that many slabs, whose objects are live unless the state names them. */
void fixture_open(unsigned int slabs, const char *state);
void fixture_add_slab(int node);
/* Frees what is live, and destroys the cache. */
void fixture_close(void);

struct sheaf_place {
    const char *name;
    struct sheaf **first;
    bool is_stack;
};

#define PLACES 6

struct sheaf_place place_number(int number);
struct sheaf *first_in(struct sheaf_place place);

#define for_each_sheaf_in(sheaf, place)                                                            \
    for (struct sheaf *sheaf = first_in(place); sheaf;                                             \
         sheaf = (place).is_stack ? sheaf->next : NULL)

/* The places come in their order. */
void set_state(const char *state);
/* The places that `like` mentions, or with NULL all that have a sheaf. The state must be sound. */
const char *describe_state(const char *like);
void expect_state(const char *state, const char *rule);

static inline struct sheaf *sheaf_named(char letter)
{
    return f.named[letter - 'A'];
}

void *object_named(const char *name);
/* Fills an array of MAX_NAMED, and returns how many they are. */
size_t objects_named(const char *names, void **objects);
/* The first name ends up at the head, and a slab that was full at the partial list's tail. */
void stage_freelist(const char *names);

/* Makes the call as if there were no memory for a sheaf. */
#define without_new_sheaves(call)                                                                  \
    do {                                                                                           \
        struct kmem_cache *source = f.cache->shared.sheaf_cache;                                   \
                                                                                                   \
        f.cache->shared.sheaf_cache = NULL;                                                        \
        call;                                                                                      \
        f.cache->shared.sheaf_cache = source;                                                      \
    } while (0)

void give(const char *name);
void expect_object(void *object, const char *name, const char *rule);
void expect_objects(void *const *objects, size_t n, const char *names, const char *rule);
void expect_freelist(char slab, const char *names, const char *rule);
/* The slabs' letters, head first: "ba". */
void expect_partial(int node, const char *slabs, const char *rule);

#define EVENT(event) (1U << (event))
#define FAST_PATH    0

/* Since the last look, each path in the set has been counted once, and no other has. */
void expect_paths(unsigned int set, const char *rule);
unsigned long sheaves_held(const struct kmem_cache *cache);
