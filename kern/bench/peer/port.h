/* What the programs of this folder need from this kernel. tools/linux/port.h is Linux's. */
#pragma once

#include <assert.h>
#include <clock.h>
#include <kmem.h>
#include <pmm.h>
#include <smp.h>
#include <stdio.h>
#include <string.h>

#define port_print(...) cprintf(__VA_ARGS__)
#define port_fail(msg)  panic("%s", msg)

static inline unsigned long port_clock(void)
{
    return clock_ns();
}

static inline void *port_pages_get(unsigned int order)
{
    struct Page *page = alloc_pages(1UL << order);

    return page ? page2kva(page) : NULL;
}

static inline void port_pages_put(void *pages, unsigned int order)
{
    free_pages(kva2page(pages), 1UL << order);
}

/* Only differences between two calls mean anything. */
static inline unsigned long port_pages_in_use(void)
{
    return -(unsigned long)nr_free_pages();
}

static void (*port_pending)(void);

static inline void port_call(void *unused)
{
    (void)unused;
    port_pending();
}

static inline void port_run_on(int cpu, void (*fn)(void))
{
    port_pending = fn;
    smp_run_on(cpu, port_call, NULL);
}

#define port_cpu_count nr_cpus

static inline void port_work(void *fn)
{
    ((void (*)(int))fn)(cpu_id());
}

static inline void port_run_on_all(void (*fn)(int cpu))
{
    smp_run_on_all(port_work, fn);
}

#define port_state kmem_cache_info

/* A new local slab always comes before another node's partial one, so there is nothing to set. */
static inline void port_prepare(struct kmem_cache *cache)
{
}

static inline unsigned long port_slab_count(struct kmem_cache *cache)
{
    struct kmem_cache_info info;

    kmem_cache_info(cache, &info);
    return info.alloc_slab - info.free_slab;
}

static inline unsigned int port_objects_per_slab(struct kmem_cache *cache)
{
    struct kmem_cache_info info;

    kmem_cache_info(cache, &info);
    return info.objects;
}

static inline int port_node_of(void *object)
{
    return page_to_nid(kva2page(object));
}

struct port_shape {
    unsigned int size, order, objects, min_partial, capacity;
};

static inline void port_shape(struct kmem_cache *cache, struct port_shape *shape)
{
    struct kmem_cache_info info;
    struct kmem_cache_usage usage;

    kmem_cache_info(cache, &info);
    kmem_cache_usage(cache, &usage);
    *shape =
        (struct port_shape){info.size, info.order, info.objects, info.min_partial, usage.limit};
}
