/* The picture: each CPU's page and partial list, each node's lists, and the full slabs. */
#include <picture.h>
#include <slub.h>

static void draw_cpu(struct picture *picture, int number, const struct kmem_cache_cpu *cpu)
{
    if (picture->is_text && !cpu->freelist && !cpu->page && !cpu->partial) {
        picture_idle_cpu(picture, number, "no freelist, page or partial list");
        return;
    }
    picture_cpu(picture, number);
    picture_current(picture, "page", cpu->page, cpu->freelist);
    picture_chain(picture, "partial", cpu->partial);
}

static void draw_node(struct picture *picture, int number, const struct kmem_cache_node *node)
{
    picture_node(picture, number, "nr_partial %lu", node->nr_partial);
    if (!picture->is_text || node->nr_partial || !list_empty(&node->partial))
        picture_list(picture, "partial", &node->partial, NULL);
    if (!list_empty(&node->full))
        picture_list(picture, "full", &node->full, NULL);
}

static bool is_on_no_list(const struct Page *slab)
{
    return !cache_is_debug(slab->cache) && !word_frozen(slab->word) && !word_freelist(slab->word);
}

static void look_for_full(struct Page *slab, void *found)
{
    *(bool *)found |= is_on_no_list(slab);
}

void picture_cache(struct picture *picture, const struct kmem_cache *cache)
{
    const struct kmem_cache_shared *geometry = &cache->shared;
    bool has_full = false;

    picture_title(picture,
                  "object %u bytes, slot %zu, order %u, %u to a slab, cpu_partial %u, "
                  "min_partial %u%s",
                  cache->object_size, cache->size, geometry->order, geometry->objects,
                  geometry->cpu_partial, geometry->min_partial,
                  cache_is_debug(cache) ? ", debug" : "");
    for_each_cpu(cpu)
        draw_cpu(picture, cpu, &cache->cpu[cpu]);
    for_each_node(node)
        draw_node(picture, node, &cache->node[node]);
    each_slab_of(cache, look_for_full, &has_full);
    if (has_full || !picture->is_text) {
        picture_lane(picture, picture->is_text ? "on no list" : "On no list", "%s", "");
        picture_loose(picture, "full", is_on_no_list);
    }
    if (picture->is_text && picture->slabs != slub_slab_count(cache))
        picture_lane(picture, "DAMAGED", "the counters say %lu slabs, but the lists lead to %lu",
                     slub_slab_count(cache), picture->slabs);
}

static size_t next_free(const struct slab_picture *slab, size_t slot, size_t *length)
{
    return slot_at(slab, get_free_pointer(slab->page->cache, slab->first + slot * slab->slot_size));
}

void picture_slab(struct slab_picture *slab)
{
    const struct Page *page = slab->page;
    bool on_cpu_partial = word_frozen(page->word);

    for_each_cpu(cpu)
        on_cpu_partial &= page->cache->cpu[cpu].page != page;
    slab->first = first_object(page);
    slab->slots = page->objects;
    slab->slot_size = page->cache->size;
    snprintf(slab->facts, sizeof(slab->facts),
             on_cpu_partial ? "inuse %u/%u, frozen %d, pobjects %u" : "inuse %u/%u, frozen %d",
             word_inuse(page->word), page->objects, word_frozen(page->word), page->pobjects);
    slab->has_cpu_freelist = true;
    slab->chain_name = "own freelist";
    slab->head = slot_at(slab, word_freelist(page->word));
    slab->next = next_free;
}
