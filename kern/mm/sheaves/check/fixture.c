#include "fixture.h"

#define NAME_LENGTH 3 /* with the blank that follows it */

struct fixture f;

static const char *const path_names[] = {
    [ALLOC_SPARE] = "alloc_spare",   [ALLOC_BARN] = "alloc_barn",
    [ALLOC_REFILL] = "alloc_refill", [ALLOC_DIRECT] = "alloc_direct",
    [FREE_REMOTE] = "free_remote",   [FREE_NEW_SPARE] = "free_new_spare",
    [FREE_SPARE] = "free_spare",     [FREE_BARN] = "free_barn",
    [FREE_FLUSH] = "free_flush",     [FREE_FLUSH_MAIN] = "free_flush_main",
    [FREE_DIRECT] = "free_direct",
};

/* A slab that has not been seen before gets the next letter. */
static char letter_of(struct Page *slab)
{
    unsigned int number = 0;

    while (number < f.nr_slabs && f.slab[number] != slab)
        number++;
    expect(number < MAX_SLABS, "a new slab is made only when no other has a free object");
    if (number == f.nr_slabs)
        f.slab[f.nr_slabs++] = slab;
    return (char)('a' + number);
}

void fixture_add_slab(int node)
{
    void *freelist;

    irq_mask();

    struct Page *slab = slub_make_slab(f.cache, node, &freelist);

    irq_unmask();
    expect(slab, "while there is free memory, a slab can be made");
    slab->word = make_word(NULL, SLAB_OBJECTS, false);
    letter_of(slab);
}

void fixture_open(unsigned int slabs, const char *state)
{
    struct kmem_cache *cache = private_cache("paths", PGSIZE / SLAB_OBJECTS, SLAB_NO_USER_FLAGS);

    /* The same shape on every machine, whatever the boot arguments say. */
    cache->shared.order = 0;
    cache->shared.objects = SLAB_OBJECTS;
    cache->shared.capacity = SHEAF_CAPACITY;
    f = (struct fixture){cache, &cache->cpu[0], NULL, &cache->node[HOME].barn};
    while (slabs--)
        fixture_add_slab(HOME);
    set_state(state);
}

static void free_if_live(struct Page *slab, unsigned int slot)
{
    void *object = (char *)page2kva(slab) + slot * f.cache->size;

    if (slab->cache == f.cache && !allocator_is_free(slab, object))
        kmem_cache_free(f.cache, object);
}

void fixture_close(void)
{
    expect(!irq_masked(), "every path ends the mask that it began");
    for (unsigned int slab = 0; slab < f.nr_slabs; slab++)
        for (unsigned int slot = 0; slot < SLAB_OBJECTS; slot++)
            free_if_live(f.slab[slab], slot);
    must_destroy(f.cache);
}

void *object_named(const char *name)
{
    return first_object(f.slab[name[0] - 'a']) + (name[1] - '0') * f.cache->size;
}

size_t objects_named(const char *names, void **objects)
{
    size_t n = ((strchr(names, ')') ?: names + strlen(names)) - names + 1) / NAME_LENGTH;

    assert(n <= MAX_NAMED);
    for (size_t i = 0; i < n; i++)
        objects[i] = object_named(names + i * NAME_LENGTH);
    return n;
}

struct sheaf_place place_number(int number)
{
    static struct sheaf *nothing;
    const struct sheaf_place places[PLACES] = {
        {"main", &f.cpu->main},        {"spare", &f.cpu->spare},
        {"full", &f.barn->full, true}, {"empty", &f.barn->empty, true},
        {"caller", &f.caller},         {"cpu1", f.other_cpu ? &f.other_cpu->main : &nothing},
    };

    return places[number];
}

struct sheaf *first_in(struct sheaf_place place)
{
    return *place.first == &no_sheaf && place.first != &f.cpu->spare ? NULL : *place.first;
}

/* Where slabs have names, it comes from further slabs, so that no named object is used up. */
static void *unnamed_object(void)
{
    if (!f.nr_slabs)
        return slabs_take_one(f.cache, GFP_ATOMIC, f.cpu->node);

    unsigned int slot = f.unnamed_objects++ % SLAB_OBJECTS;

    if (!slot)
        fixture_add_slab(HOME);
    return first_object(f.slab[f.nr_slabs - 1]) + slot * f.cache->size;
}

static struct sheaf *new_sheaf(const char *text)
{
    struct sheaf *sheaf = f.named[*text - 'A'] = sheaf_make(f.cache, f.cpu);

    expect(sheaf, "while there is free memory, a sheaf can be made");
    if (text[1] == '(')
        sheaf->size = objects_named(text + 2, sheaf->objects);
    else
        while (sheaf->size < (size_t)(text[1] - '0'))
            sheaf->objects[sheaf->size++] = unnamed_object();
    return sheaf;
}

/* Returns the rest of the text. */
static const char *fill_place(struct sheaf_place place, const char *text)
{
    if (strncmp(text, place.name, strlen(place.name)) != 0)
        return text;
    text += strlen(place.name);
    for (struct sheaf **link = place.first; *text == ' '; link = &(*link)->next) {
        *link = new_sheaf(text + 1);
        f.barn->nr_full += place.first == &f.barn->full;
        text = text[2] == '(' ? strchr(text, ')') + 1 : text + 3;
    }
    return *text == ',' ? text + 2 : text;
}

void set_state(const char *state)
{
    irq_mask();
    for (int number = 0; number < PLACES; number++)
        state = fill_place(place_number(number), state);
    irq_unmask();
    assert(!*state);
}

void stage_freelist(const char *names)
{
    void *objects[MAX_NAMED];

    for (size_t n = objects_named(names, objects); n--;) {
        struct Page *slab = kva2page(objects[n]);

        if (!word_freelist(slab->word))
            add_partial(node_of(f.cache, slab), slab, TO_TAIL);
        set_free_pointer(f.cache, objects[n], word_freelist(slab->word));
        slab->word = word_after_push(slab->word, objects[n], 1);
    }
}

void give(const char *name)
{
    kmem_cache_free(f.cache, object_named(name));
}

static void expect_text(const char *actual, const char *expected, const char *rule)
{
    if (strcmp(actual, expected) != 0)
        panic("expected [%s], got [%s]\n    rule: %s", expected, actual, rule);
}

/* "??" is a pointer that is no object of the cache. */
static const char *names_of(void *const *objects, size_t n)
{
    static char names[MAX_NAMED * NAME_LENGTH + 1];
    char *at = names;

    for (size_t i = 0; i < MIN(n, MAX_NAMED); i++) {
        struct Page *slab = slab_of_object(f.cache, objects[i]);

        if (i)
            *at++ = ' ';
        *at++ = slab ? letter_of(slab) : '?';
        *at++ =
            (char)(slab ? '0' + ((char *)objects[i] - first_object(slab)) / f.cache->size : '?');
    }
    *at = '\0';
    return names;
}

static int describe_sheaf(char *text, size_t room, const struct sheaf *sheaf, bool by_name)
{
    char letter[] = "A";

    while (*letter <= 'Z' && sheaf_named(*letter) != sheaf)
        ++*letter;

    const char *name = *letter <= 'Z' ? letter : "new";

    if (by_name && sheaf->size)
        return snprintf(text, room, " %s(%s)", name, names_of(sheaf->objects, sheaf->size));
    return snprintf(text, room, " %s%zu", name, sheaf->size);
}

static bool mentions(const char *text, const char *word)
{
    while (*text && strncmp(text, word, strlen(word)) != 0)
        text++;
    return *text;
}

const char *describe_state(const char *like)
{
    static char text[512];
    char *end = text, *limit = text + sizeof(text);

    *end = '\0';
    for (int number = 0; number < PLACES; number++) {
        struct sheaf_place place = place_number(number);

        if (!first_in(place) || (like && !mentions(like, place.name)))
            continue;
        end += snprintf(end, limit - end, "%s%s", end == text ? "" : ", ", place.name);
        for (struct sheaf *sheaf = *place.first; sheaf; sheaf = place.is_stack ? sheaf->next : NULL)
            end += describe_sheaf(end, limit - end, sheaf, like && strchr(like, '('));
    }
    return text;
}

void expect_state(const char *state, const char *rule)
{
    unsigned int full = 0;

    expect_text(describe_state(state), state, rule);
    for (const struct sheaf *sheaf = f.barn->full; sheaf; sheaf = sheaf->next)
        full++;
    expect_eq(f.barn->nr_full, full, "nr_full counts the barn's full sheaves");
}

void expect_objects(void *const *objects, size_t n, const char *names, const char *rule)
{
    expect_text(names_of(objects, n), names, rule);
}

void expect_object(void *object, const char *name, const char *rule)
{
    expect_objects(&object, 1, name, rule);
}

void expect_freelist(char letter, const char *names, const char *rule)
{
    const struct Page *slab = f.slab[letter - 'a'];
    void *objects[SLAB_OBJECTS], *object = word_freelist(slab->word);
    size_t n = slub_list_length(slab, object);

    for (size_t i = 0; i < n; i++, object = get_free_pointer(f.cache, object))
        objects[i] = object;
    expect_objects(objects, n, names, rule);
    expect_eq(word_inuse(slab->word), SLAB_OBJECTS - n,
              "inuse counts the objects that are not on the slab's freelist");
}

void expect_partial(int node, const char *slabs, const char *rule)
{
    char actual[MAX_SLABS + 1] = "";
    size_t length = 0;

    list_for_each(entry, &f.cache->node[node].partial) {
        if (length == MAX_SLABS)
            break;
        actual[length++] = letter_of(le2page(entry));
    }
    expect_text(actual, slabs, rule);
    expect_eq(f.cache->node[node].nr_partial, length, "nr_partial counts the node's list");
}

void expect_paths(unsigned int set, const char *rule)
{
    for (enum slub_event event = 0; event < ARRAY_SIZE(path_names); event++) {
        unsigned long now = sum_events(f.cache, event), wanted = !!(set & EVENT(event));

        if (now - f.events[event] != wanted)
            panic("expected the counter %s to rise by %lu, but it rose by %lu\n    rule: %s",
                  path_names[event], wanted, now - f.events[event], rule);
        f.events[event] = now;
    }
}

unsigned long sheaves_held(const struct kmem_cache *cache)
{
    return sum_events(cache, SHEAVES_ADDED);
}
