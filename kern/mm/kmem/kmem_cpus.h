/* What this folder keeps for each CPU. */
#pragma once

#include <machine.h>

enum large_event {
    LARGE_ALLOC,
    LARGE_FREE,
    LARGE_EVENTS
};

struct kmem_cpu {
    struct kmem_account *account; /* the current one */
    unsigned long large_events[LARGE_EVENTS];
} OWN_CACHE_LINE;

extern struct kmem_cpu kmem_cpus[MAX_CPUS];
