/*
 * How an allocator describes itself. `show` prints the description, and `make view` draws it, so
 * neither knows any allocator. A picture is a title and lanes. A lane is a CPU, a node or anything
 * else that holds free memory, and has arrays of objects and lists of slabs:
 *
 *   picture_title()                  cache demo: 3 slots of 5000 bytes in 4 pages, limit 8
 *   picture_cpu()                    CPU 0, on node 0
 *     picture_array()                  array     2 of 8, bottom first: S1[0] S1[1]
 *   picture_node()                   node 0: free_objects 1
 *     picture_list()                   partial   S1 at 0x80400000, node 0, inuse 2
 *
 * Facts are separated by ", ", and the viewer marks each one that has changed. The other CPUs are
 * stopped all the while. Nothing here trusts a pointer, so a damaged cache can be drawn too.
 */
#pragma once

#include <scenario.h>

#define FACTS_SIZE         160
#define CHAIN_LAST         SIZE_MAX       /* the end of a chain */
#define CHAIN_WILD         (SIZE_MAX - 1) /* a link that leads to no slot */
#define MAX_PICTURED_SLOTS 0x8000

/* One slab as a row of slots. In a page of a heap, each byte is a slot. */
struct slab_picture {
    const struct Page *page;
    const char *first;
    size_t slots, slot_size;
    bool is_heap;
    unsigned int colour;
    char facts[FACTS_SIZE];

    /* The free slots. The chain has no name if its order means nothing. */
    const char *chain_name;
    bool has_cpu_freelist; /* CPUs hold free objects as picture_current() says, not in arrays */
    size_t head;
    /* Returns the next free slot. In a heap it also sets the length of the block at `slot`. */
    size_t (*next)(const struct slab_picture *slab, size_t slot, size_t *length);
};

struct picture;

/* ---- What an allocator supplies in its explain/ folder. unexplained.c has the defaults. ---- */

/* Calls picture_title(), and then the functions below it. */
void picture_cache(struct picture *picture, const struct kmem_cache *cache);
/* `page` is set, and the rest is zero. */
void picture_slab(struct slab_picture *slab);
/* The cache whose pages hold this one's objects: itself, or a heap that all caches share. */
const struct kmem_cache *picture_home(const struct kmem_cache *cache);

/* ---- picture.c ---- */

/* Turns an entry of a list into a slab. It may return anything for an entry that is none. */
typedef const struct Page *(*slab_finder)(const list_entry_t *entry);
typedef void (*slab_visitor)(const struct Page *slab, void *arg);
typedef void (*run_visitor)(size_t first, size_t last, void *arg);

void picture_title(struct picture *picture, const char *facts, ...) PRINTF_LIKE(2, 3);
/* A title that starts with the size of the cache's slots and slabs. */
void picture_geometry(struct picture *picture, const char *facts, ...) PRINTF_LIKE(2, 3);

void picture_cpu(struct picture *picture, int cpu);
void picture_idle_cpu(struct picture *picture, int cpu, const char *facts);
void picture_node(struct picture *picture, int node, const char *facts, ...) PRINTF_LIKE(3, 4);
void picture_lane(struct picture *picture, const char *title, const char *facts, ...)
    PRINTF_LIKE(3, 4);

/* A stack of free objects, whose top is entries[count - 1]. With a limit of 0 there is none. */
void picture_array(struct picture *picture, const char *name, void *const *entries, size_t count,
                   size_t limit);
/* Without a `finder`, the list goes through the `link` of struct Page. */
void picture_list(struct picture *picture, const char *name, const list_entry_t *head,
                  slab_finder finder);
/* Slabs that are chained by the `next` of struct Page. */
void picture_chain(struct picture *picture, const char *name, const struct Page *first);
/* A CPU's current slab, or NULL, and the chain of its free objects that this CPU has taken. */
void picture_current(struct picture *picture, const char *name, const struct Page *slab,
                     const void *freelist);
/* The cache's slabs that are on no list, in address order. Without `is_loose`, all of them. */
void picture_loose(struct picture *picture, const char *name,
                   bool (*is_loose)(const struct Page *slab));

struct slab_picture slab_picture_of(const struct Page *page);
bool is_slab_of(const struct kmem_cache *cache, const struct Page *page);
/* The slot that starts at this address; CHAIN_LAST for NULL, and CHAIN_WILD for anything else. */
size_t slot_at(const struct slab_picture *slab, const void *address);
/* Whether the object is in one of the cache's slots, and if so in which. */
bool find_slot(const struct kmem_cache *cache, const void *object, const struct Page **page,
               size_t *slot);
/* Whether a free object of a cache with poison has been written to. */
bool poison_is_damaged(const struct slab_picture *slab, size_t slot);

/* These two return whether the list was sound, and visit a bad one as far as it makes sense. */
bool walk_chain(const struct slab_picture *slab, size_t head, run_visitor visit, void *arg);
bool walk_list(const struct kmem_cache *cache, const list_entry_t *head, slab_finder finder,
               slab_visitor visit, void *arg);

/* ---- For those who print a picture: picture_text.c and picture_records.c. ---- */

struct lane {
    const char *title, *facts;
    int cpu, node; /* -1 unless it is that CPU's or that node's lane */
};

struct array {
    const char *name;
    void *const *entries;
    size_t count, limit;
    bool sound; /* if not, `count` ends before the first entry that is no object */
};

struct slab_list {
    const char *name;
    enum {
        SLABS_IN_RING,
        SLABS_IN_CHAIN,
        SLAB_CURRENT,
        SLABS_LOOSE
    } kind;
    const list_entry_t *head;
    slab_finder finder;
    const struct Page *first;
    const void *freelist;
    bool (*is_loose)(const struct Page *slab);
};

/* A function that is NULL is skipped. */
struct picture {
    const struct kmem_cache *cache;
    void (*title)(struct picture *picture, const char *facts);
    void (*lane)(struct picture *picture, const struct lane *lane);
    void (*array)(struct picture *picture, const struct array *array);
    void (*list)(struct picture *picture, const struct slab_list *list);
    bool is_text;        /* lines are scarce, so what is empty may be left out */
    unsigned long slabs; /* in the text so far */
};

bool walk_slabs(const struct kmem_cache *cache, const struct slab_list *list, slab_visitor visit,
                void *arg);
/* The slab of a SLAB_CURRENT. If there is none, the result has no slots. */
struct slab_picture current_slab(const struct kmem_cache *cache, const struct slab_list *list);
