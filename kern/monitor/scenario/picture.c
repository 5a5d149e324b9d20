/* Passes an allocator's description on to whoever prints it, and walks the lists in it. */
#include <debug.h>
#include <hooks.h>
#include <picture.h>
#include <string.h>

/* Fills `text` from a variable argument list whose last named argument is `format`. */
#define FORMAT_INTO(text, format)                                                                  \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        vsnprintf(text, sizeof(text), format, arguments);                                          \
        va_end(arguments);                                                                         \
    } while (0)

void picture_title(struct picture *picture, const char *facts, ...)
{
    char text[FACTS_SIZE];

    FORMAT_INTO(text, facts);
    if (picture->title)
        picture->title(picture, text);
}

void picture_geometry(struct picture *picture, const char *facts, ...)
{
    struct kmem_cache_info info;
    char text[FACTS_SIZE];

    FORMAT_INTO(text, facts);
    kmem_cache_info((struct kmem_cache *)picture->cache, &info);
    picture_title(picture, "%u slot%s of %u bytes in %u page%s, %s%s", info.objects,
                  plural(info.objects), info.size, 1U << info.order, plural(1U << info.order), text,
                  cache_is_debug(picture->cache) ? ", debug" : "");
}

static void begin_lane(struct picture *picture, struct lane lane)
{
    if (picture->lane)
        picture->lane(picture, &lane);
}

void picture_idle_cpu(struct picture *picture, int cpu, const char *facts)
{
    begin_lane(picture, (struct lane){NULL, facts, cpu, -1});
}

void picture_cpu(struct picture *picture, int cpu)
{
    picture_idle_cpu(picture, cpu, "");
}

void picture_node(struct picture *picture, int node, const char *facts, ...)
{
    char text[FACTS_SIZE];

    FORMAT_INTO(text, facts);
    begin_lane(picture, (struct lane){NULL, text, -1, node});
}

void picture_lane(struct picture *picture, const char *title, const char *facts, ...)
{
    char text[FACTS_SIZE];

    FORMAT_INTO(text, facts);
    begin_lane(picture, (struct lane){title, text, -1, -1});
}

void picture_array(struct picture *picture, const char *name, void *const *entries, size_t count,
                   size_t limit)
{
    struct array array = {name, entries, 0, limit, false};
    const struct Page *page;
    size_t slot;

    if (!picture->array)
        return;
    while (array.count < MIN(count, limit) && in_direct_map(entries + array.count) &&
           find_slot(picture->cache, entries[array.count], &page, &slot))
        array.count++;
    array.sound = array.count == count;
    picture->array(picture, &array);
}

static void add_list(struct picture *picture, struct slab_list list)
{
    if (picture->list)
        picture->list(picture, &list);
}

void picture_list(struct picture *picture, const char *name, const list_entry_t *head,
                  slab_finder finder)
{
    add_list(picture, (struct slab_list){name, SLABS_IN_RING, head, finder});
}

void picture_chain(struct picture *picture, const char *name, const struct Page *first)
{
    add_list(picture, (struct slab_list){name, SLABS_IN_CHAIN, .first = first});
}

void picture_current(struct picture *picture, const char *name, const struct Page *slab,
                     const void *freelist)
{
    add_list(picture, (struct slab_list){name, SLAB_CURRENT, .first = slab, .freelist = freelist});
}

void picture_loose(struct picture *picture, const char *name,
                   bool (*is_loose)(const struct Page *slab))
{
    add_list(picture, (struct slab_list){name, SLABS_LOOSE, .is_loose = is_loose});
}

struct slab_picture current_slab(const struct kmem_cache *cache, const struct slab_list *list)
{
    return is_slab_of(cache, list->first) ? slab_picture_of(list->first)
                                          : (struct slab_picture){.slot_size = 1};
}

struct slab_picture slab_picture_of(const struct Page *page)
{
    struct slab_picture slab = {.page = page};

    picture_slab(&slab);
    slab.slots = MIN(slab.slots, MAX_PICTURED_SLOTS);
    return slab;
}

bool is_slab_of(const struct kmem_cache *cache, const struct Page *page)
{
    return page && page_is_managed(page) && page->cache == cache;
}

size_t slot_at(const struct slab_picture *slab, const void *address)
{
    size_t offset = (uintptr_t)address - (uintptr_t)slab->first;

    if (!address)
        return CHAIN_LAST;
    if (offset % slab->slot_size || offset / slab->slot_size >= slab->slots)
        return CHAIN_WILD;
    return offset / slab->slot_size;
}

bool find_slot(const struct kmem_cache *cache, const void *object, const struct Page **page,
               size_t *slot)
{
    *page = slab_of(object);
    if (!*page || !cache || (*page)->cache != cache)
        return false;

    struct slab_picture slab = slab_picture_of(*page);

    *slot = slot_at(&slab, object);
    return *slot < slab.slots;
}

bool poison_is_damaged(const struct slab_picture *slab, size_t slot)
{
    const struct kmem_cache *cache = slab->page->cache;
    const uint8_t *object = (const uint8_t *)slab->first + slot * slab->slot_size;
    size_t last = cache->object_size - 1;

    if (!(cache->flags & SLAB_POISON) || debug_state(cache, object) != STATE_LISTED)
        return false;
    for (size_t at = 0; at < last; at++)
        if (object[at] != POISON_BYTE)
            return true;
    return object[last] != POISON_END;
}

/* Slots that follow one another, on the chain and in memory, are visited as one run. */
bool walk_chain(const struct slab_picture *slab, size_t head, run_visitor visit, void *arg)
{
    static uint8_t seen[MAX_PICTURED_SLOTS / 8];
    size_t slot = head, first = 0, end = 0;

    memset(seen, 0, (slab->slots + 7) / 8);
    while (slot < slab->slots && !(seen[slot / 8] & 1 << slot % 8)) {
        size_t length = 1, next = slab->next(slab, slot, &length);

        if (!length || length > slab->slots - slot)
            break;
        seen[slot / 8] |= 1 << slot % 8;
        if (slot != end && end)
            visit(first, end - 1, arg);
        if (slot != end)
            first = slot;
        end = slot + length;
        slot = next;
    }
    if (end)
        visit(first, end - 1, arg);
    return slot == CHAIN_LAST;
}

/* The entry at which a loop closes has two predecessors, and only one `prev`. */
bool walk_list(const struct kmem_cache *cache, const list_entry_t *head, slab_finder finder,
               slab_visitor visit, void *arg)
{
    const list_entry_t *last = head;

    for (const list_entry_t *entry = head->next; entry != head; last = entry, entry = entry->next) {
        const struct Page *slab = finder ? finder(entry) : le2page(entry);

        if (!is_slab_of(cache, slab) || entry->prev != last)
            return false;
        visit(slab, arg);
    }
    return true;
}

static const struct Page *next_slab(const struct kmem_cache *cache, const struct Page *slab)
{
    return is_slab_of(cache, slab) ? slab->next : NULL;
}

/* A second walker at twice the speed meets the first if, and only if, the chain loops. */
static bool walk_chained(const struct kmem_cache *cache, const struct slab_list *list,
                         slab_visitor visit, void *arg)
{
    const struct Page *slab = list->first, *ahead = slab;

    while (is_slab_of(cache, slab)) {
        visit(slab, arg);
        slab = list->kind == SLAB_CURRENT ? NULL : slab->next;
        ahead = next_slab(cache, next_slab(cache, ahead));
        if (slab == ahead)
            break;
    }
    return !slab;
}

struct loose_walk {
    const struct slab_list *list;
    slab_visitor visit;
    void *arg;
};

static void visit_if_loose(struct Page *slab, void *arg)
{
    const struct loose_walk *walk = arg;

    if (!walk->list->is_loose || walk->list->is_loose(slab))
        walk->visit(slab, walk->arg);
}

bool walk_slabs(const struct kmem_cache *cache, const struct slab_list *list, slab_visitor visit,
                void *arg)
{
    if (list->kind == SLABS_IN_RING)
        return walk_list(cache, list->head, list->finder, visit, arg);
    if (list->kind != SLABS_LOOSE)
        return walk_chained(cache, list, visit, arg);
    each_slab_of(cache, visit_if_loose, &(struct loose_walk){list, visit, arg});
    return true;
}
