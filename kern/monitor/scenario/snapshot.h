/*
 * What `make view` reads: the allocators' state, as lines of text. Both ends are built from one
 * tree, so the format is free to change.
 *
 *   @KIND ID KEY=VALUE ...    a thing that is new, or has changed since the last snapshot
 *   @KIND ID                  a thing that is gone
 *   @call - KEY=VALUE ...     a call that a command has made
 *
 * A value is a number, 'text or [a,list,first-last. Tabs separate the fields.
 */
#pragma once

#include <picture.h>

enum record_kind {
    RECORD_MACHINE,
    RECORD_ZONE,
    RECORD_BLOCK,
    RECORD_CACHE,
    RECORD_SLAB,
    RECORD_LANE,
    RECORD_PART,
    /* Only for copies of release 1dc4269's SLUB, whose own snapshot_cache() is not called. */
    RECORD_CPU,
    RECORD_NODE,
};

bool snapshots_are_on(void);

/* A snapshot is the record_thing() calls between these two. The end says whether all fitted. */
void records_begin(bool from_scratch);
bool records_end(void);

/* `describe` calls the field functions. It runs once for a checksum, and again to print. */
void record_thing(enum record_kind kind, uint64_t id, void (*describe)(const void *),
                  const void *arg);
bool is_recorded(enum record_kind kind, uint64_t id);
void record_event(const char *kind, void (*describe)(const void *), const void *arg);

void field_number(const char *key, uint64_t number);
/* These two leave the field out for NULL. A page is given by its number. */
void field_text(const char *key, const char *text);
void field_page(const char *key, const struct Page *page);
/* Starts a list, to which the items that follow belong. */
void field_list(const char *key);
void field_item(uint64_t number);
void field_items(uint64_t first, uint64_t last);
/* Items, for the walks of picture.h. */
void field_slab(const struct Page *slab, void *unused);
void field_run(size_t first, size_t last, void *unused);
/* The list of the slab's objects whose poison is damaged, if its cache has poison. */
void field_written(const struct slab_picture *slab);

static inline uint64_t page_number(const struct Page *page)
{
    return page2pa(page) / PGSIZE;
}
