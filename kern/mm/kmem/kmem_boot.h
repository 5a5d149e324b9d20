/* Starting the object allocator. */
#pragma once

#include <kmem.h>
#include <page.h>

/* From the command line. */
struct kmem_config {
    unsigned int min_objects; /* 0: it depends on the number of CPUs */
    unsigned int min_order, max_order;
    bool merge, fine_classes;
    unsigned long debug_flags;
    char debug_caches[256]; /* patterns of names, between commas; empty for all */
};

#define KMEM_DEFAULT_CONFIG ((struct kmem_config){.max_order = 3})

extern struct kmem_config kmem_config;

/* Needs the buddy allocator, and interrupts on. */
void kmem_init(const struct kmem_config *config, uint64_t random_seed);
/* For when the boot has created its caches. */
void kmem_note_unknown_debug_names(void);
