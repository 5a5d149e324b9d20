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
    uint32_t kasan_inside; /* above 0 while the quarantine, or a constructor, runs. It is masked */
    bool kasan_printing;   /* a report would wait for the console's lock, which this CPU holds */
} OWN_CACHE_LINE;

extern struct kmem_cpu kmem_cpus[MAX_CPUS];
