/* `show`: an allocator's picture in 80 columns. */
#include <slab_text.h>
#include <string.h>

struct text_picture {
    struct picture picture;
    const char *heading; /* of the list, until its first slab has been drawn */
    bool has_map, has_blocks, has_cpu_freelist;
};

static struct text_picture *text_of(struct picture *picture)
{
    return container_of(picture, struct text_picture, picture);
}

/* A line may break between two facts, and not within one. */
static void finish_with_facts(struct paragraph *line, const char *facts)
{
    for (const char *comma; (comma = strchr(facts, ',')); facts = comma + 1 + (comma[1] == ' '))
        paragraph_add(line, "%.*s,", (int)(comma - facts), facts);
    if (*facts)
        paragraph_add(line, "%s", facts);
    paragraph_end(line);
}

static void print_title(struct picture *picture, const char *facts)
{
    struct paragraph line = {0};

    paragraph_add(&line, "cache %s:", picture->cache->name);
    line.indent = 2;
    finish_with_facts(&line, facts);
}

static void print_lane(struct picture *picture, const struct lane *lane)
{
    struct paragraph line = {0};
    const char *colon = *lane->facts ? ":" : "";

    if (lane->cpu >= 0)
        paragraph_add(&line, "CPU %d, on node %d%s", lane->cpu, cpu_node(lane->cpu), colon);
    else if (lane->node >= 0)
        paragraph_add(&line, "node %d%s", lane->node, colon);
    else
        paragraph_add(&line, "%s%s", lane->title, colon);
    line.indent = 2;
    finish_with_facts(&line, lane->facts);
}

static struct paragraph line_after(const char *heading)
{
    return (struct paragraph){TEXT_INDENT, cprintf("  %-*s", TEXT_INDENT - 3, heading)};
}

/* Adds the entry at `at`, with those that follow it in its slab. Returns how many that makes. */
static size_t add_entries(struct paragraph *line, const struct kmem_cache *cache,
                          const struct array *array, size_t at)
{
    const struct Page *page, *next_page;
    size_t first, next, count = 1;

    find_slot(cache, array->entries[at], &page, &first);
    while (at + count < array->count &&
           find_slot(cache, array->entries[at + count], &next_page, &next) && next_page == page &&
           next == first + count)
        count++;
    if (count == 1)
        paragraph_add(line, "%s[%zu]", slab_label(cache, page).text, first);
    else
        paragraph_add(line, "%s[%zu..%zu]", slab_label(cache, page).text, first, first + count - 1);
    return count;
}

static void print_array(struct picture *picture, const struct array *array)
{
    struct paragraph line = line_after(array->name);

    if (array->limit)
        paragraph_add(&line, "%zu of %zu%s", array->count, array->limit,
                      array->count ? ", bottom first:" : "");
    else
        paragraph_add(&line, "none");
    for (size_t at = 0; at < array->count;)
        at += add_entries(&line, picture->cache, array, at);
    if (!array->sound)
        paragraph_add(&line, "DAMAGED: a wild entry or count");
    paragraph_end(&line);
}

/* A second kind of picture prints nothing, and only looks for what CPUs hold of one slab. */
struct search {
    struct picture picture;
    struct slab_picture slab;
};

static void mark_entries(struct picture *picture, const struct array *array)
{
    const struct slab_picture *slab = &container_of(picture, struct search, picture)->slab;

    for (size_t at = 0; at < array->count; at++) {
        size_t slot = slot_at(slab, array->entries[at]);

        if (slot < slab->slots)
            mark_held(slot, slot, NULL);
    }
}

static void mark_freelist(struct picture *picture, const struct slab_list *list)
{
    const struct slab_picture *slab = &container_of(picture, struct search, picture)->slab;

    if (list->kind == SLAB_CURRENT && list->first == slab->page)
        walk_chain(slab, slot_at(slab, list->freelist), mark_held, NULL);
}

static void find_held(const struct Page *page)
{
    struct search search = {{page->cache, .array = mark_entries, .list = mark_freelist},
                            slab_picture_of(page)};

    picture_cache(&search.picture, page->cache);
}

static void print_slab(const struct Page *page, void *arg)
{
    struct text_picture *text = arg;
    struct slab_picture slab = slab_picture_of(page);
    struct paragraph line = line_after(text->heading);

    paragraph_add(&line, "%s at 0x%lx,", slab_label(page->cache, page).text, page2pa(page));
    paragraph_add(&line, "node %d%s", page_to_nid(page), *slab.facts ? "," : "");
    finish_with_facts(&line, slab.facts);
    text->heading = "";
    text->picture.slabs++;
    text->has_cpu_freelist = slab.has_cpu_freelist;
    if (slab.is_heap) {
        print_blocks(&slab);
        text->has_blocks = true;
        return;
    }
    text->has_map |= print_slots(&slab, find_held, slab.has_cpu_freelist ? "cpu" : "cached");
    if (slab.chain_name && slab.head != CHAIN_LAST) {
        line.indent = TEXT_INDENT + 2;
        paragraph_add(&line, "%s", slab.chain_name);
        print_chain(&line, &slab, slab.head, slab.has_cpu_freelist ? "NULL" : "END");
    }
}

static void print_list(struct picture *picture, const struct slab_list *list)
{
    struct text_picture *text = text_of(picture);

    if (list->kind == SLAB_CURRENT) {
        struct slab_picture slab = current_slab(picture->cache, list);
        struct paragraph line = line_after("freelist");

        print_chain(&line, &slab, slot_at(&slab, list->freelist), "NULL");
    }
    text->heading = list->name;

    bool sound = walk_slabs(picture->cache, list, print_slab, text);

    print_list_end(text->heading, sound);
}

static void print_picture(const struct kmem_cache *cache)
{
    struct text_picture text = {
        .picture = {cache, print_title, print_lane, print_array, print_list, .is_text = true}};

    picture_cache(&text.picture, cache);
    if (text.has_map)
        cprintf("# live   %s   ! written after free\n",
                text.has_cpu_freelist ? "c on the CPU's freelist   . on the slab's own"
                                      : "c free, cached in an array   . free in its slab");
    if (text.has_blocks)
        cprintf("A block is OFFSET+BYTES. One without a name is the kernel's own.\n");
}

DEFAULT void draw_cache(void *cache)
{
    print_picture(cache);
    if (picture_home(cache) != cache)
        print_picture(picture_home(cache));
}
