/*
 * An allocator's picture as records of a snapshot. A lane's number ends in 8 zero bits, and its
 * arrays and lists follow it. A slab is given by its first page, and an object by that page's
 * number times OBJECTS_PER_PAGE plus its slot.
 */
#include <picture.h>
#include <snapshot.h>

#define PART_BITS        8
#define LANE_BITS        8
#define OBJECTS_PER_PAGE 0x10000

struct recorder {
    struct picture picture;
    uint64_t id;         /* of the last record */
    const void *subject; /* of the record that is being made */
};

static void record_subject(struct picture *picture, enum record_kind kind,
                           void (*describe)(const void *), const void *subject)
{
    struct recorder *recorder = container_of(picture, struct recorder, picture);

    recorder->subject = subject;
    if (kind == RECORD_LANE)
        recorder->id = ROUNDDOWN(recorder->id, 1 << PART_BITS) + (1 << PART_BITS);
    else if (kind == RECORD_PART)
        recorder->id++;
    record_thing(kind, recorder->id, describe, recorder);
}

static void field_paths(const char *key, const struct kmem_path *path)
{
    char names[FACTS_SIZE] = "";

    for (size_t length = 0; path->name && length < sizeof(names); path++)
        length +=
            snprintf(names + length, sizeof(names) - length, "%s%s", length ? " " : "", path->name);
    field_text(key, names);
}

static void describe_cache(const void *arg)
{
    const struct recorder *recorder = arg;
    const struct kmem_cache *cache = recorder->picture.cache;
    struct kmem_paths paths = {0};

    field_text("name", cache->name);
    field_text("facts", recorder->subject);
    field_text("home", picture_home(cache)->name);
    allocator_add_paths(cache, &paths);
    field_paths("alloc", paths.alloc);
    field_paths("free", paths.free);
}

static void describe_lane(const void *arg)
{
    const struct recorder *recorder = arg;
    const struct lane *lane = recorder->subject;

    field_text("cache", recorder->picture.cache->name);
    field_text("title", lane->title);
    if (lane->cpu >= 0)
        field_number("cpu", lane->cpu);
    if (lane->node >= 0)
        field_number("node", lane->node);
    field_text("facts", lane->facts);
}

static void describe_array(const void *arg)
{
    const struct recorder *recorder = arg;
    const struct array *array = recorder->subject;
    const struct Page *page;
    size_t slot;

    field_text("name", array->name);
    field_number("limit", array->limit);
    field_list("objects");
    for (size_t at = 0; at < array->count; at++)
        if (find_slot(recorder->picture.cache, array->entries[at], &page, &slot))
            field_item(page_number(page) * OBJECTS_PER_PAGE + slot);
    field_number("damaged", !array->sound);
}

static void describe_list(const void *arg)
{
    const struct recorder *recorder = arg;
    const struct slab_list *list = recorder->subject;

    field_text("name", list->name);
    field_number("linked", list->kind != SLABS_LOOSE);
    field_list("slabs");

    bool sound = walk_slabs(recorder->picture.cache, list, field_slab, NULL);

    if (list->kind == SLAB_CURRENT) {
        struct slab_picture slab = current_slab(recorder->picture.cache, list);

        field_list("freelist");
        sound &= walk_chain(&slab, slot_at(&slab, list->freelist), field_run, NULL);
    }
    field_number("damaged", !sound);
}

/* Where the named objects of a heap's page start and end. */
static void field_taken(const struct slab_picture *page)
{
    const char *from = page->first, *end = page->first + page->slots;

    field_list("taken");
    for (const struct named *named; (named = named_live_from(from, end));) {
        size_t start = slot_at(page, named->address);

        field_items(start, start + named_size(named) - 1);
        from = page->first + start + 1;
    }
}

void field_written(const struct slab_picture *slab)
{
    if (!(slab->page->cache->flags & SLAB_POISON))
        return;
    field_list("written");
    for (size_t slot = 0; slot < slab->slots; slot++)
        if (poison_is_damaged(slab, slot))
            field_item(slot);
}

static void describe_slab(const void *page)
{
    struct slab_picture slab = slab_picture_of(page);

    field_text("cache", slab.page->cache->name);
    field_text("label", slab_label(slab.page->cache, page).text);
    field_number("node", page_to_nid(page));
    field_number("objects", slab.slots);
    field_number("colour", slab.colour);
    field_text("facts", slab.facts);
    field_text("chain", slab.chain_name);
    field_list("freelist");
    field_number("damaged", !walk_chain(&slab, slab.head, field_run, NULL));
    if (slab.is_heap)
        field_taken(&slab);
    else
        field_written(&slab);
}

static void record_title(struct picture *picture, const char *facts)
{
    record_subject(picture, RECORD_CACHE, describe_cache, facts);
}

static void record_lane(struct picture *picture, const struct lane *lane)
{
    record_subject(picture, RECORD_LANE, describe_lane, lane);
}

static void record_array(struct picture *picture, const struct array *array)
{
    record_subject(picture, RECORD_PART, describe_array, array);
}

static void record_list(struct picture *picture, const struct slab_list *list)
{
    record_subject(picture, RECORD_PART, describe_list, list);
}

static void record_slab(struct Page *slab, void *unused)
{
    record_thing(RECORD_SLAB, page_number(slab), describe_slab, slab);
}

/* No two descriptors lie within 8 bytes. Dividing keeps the number exact in JavaScript. */
static void record_picture(const struct kmem_cache *cache)
{
    struct recorder recorder = {
        .picture = {cache, record_title, record_lane, record_array, record_list},
        .id = (uintptr_t)cache % (1UL << DIRECT_MAP_BITS) / 8 << (LANE_BITS + PART_BITS),
    };

    if (is_recorded(RECORD_CACHE, recorder.id))
        return;
    picture_cache(&recorder.picture, cache);
    each_slab_of(cache, record_slab, NULL);
}

void record_cache(const struct kmem_cache *cache)
{
    record_picture(cache);
    record_picture(picture_home(cache));
}
