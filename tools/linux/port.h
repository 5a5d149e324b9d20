/*
 * What the programs of kern/bench/peer need from Linux. They run as a late initcall, which then
 * powers off. kern/bench/peer/port.h is our kernel's.
 */
#include <linux/cpu.h>
#include <linux/gfp.h>
#include <linux/init.h>
#include <linux/mm.h>
#include <linux/reboot.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/vmstat.h>
#include <linux/workqueue.h>

/* Last, because it builds on the others. */
#include <asm/csr.h>

#define port_print(...) pr_info(__VA_ARGS__)
#define port_fail(msg)  panic("%s", msg)

/* Nanoseconds on QEMU's virt board; under -icount shift=0, instructions. */
static inline unsigned long port_clock(void)
{
    return csr_read(CSR_TIME) * 100;
}

static inline void *port_pages_get(unsigned int order)
{
    return (void *)__get_free_pages(GFP_KERNEL, order);
}

static inline void port_pages_put(void *pages, unsigned int order)
{
    free_pages((unsigned long)pages, order);
}

/* Pages that back objects: slabs and large kmalloc blocks. */
static inline unsigned long port_pages_in_use(void)
{
    return global_node_page_state_pages(NR_SLAB_UNRECLAIMABLE_B) +
           global_node_page_state_pages(NR_SLAB_RECLAIMABLE_B);
}

static long port_call(void *fn)
{
    ((void (*)(void))fn)();
    return 0;
}

/* Runs fn on the CPU and sleeps until it returns. */
static inline void port_run_on(int cpu, void (*fn)(void))
{
    work_on_cpu(cpu, port_call, fn);
}

#define port_cpu_count num_online_cpus

static void (*port_job)(int cpu);

static inline void port_work(struct work_struct *work)
{
    port_job(raw_smp_processor_id());
}

/* Runs fn on every CPU at once, and sleeps until all have returned. */
static inline void port_run_on_all(void (*fn)(int cpu))
{
    port_job = fn;
    schedule_on_each_cpu(port_work);
}

#ifdef CONFIG_SLUB_STATS
#include <linux/slub_def.h>

struct port_state {
    unsigned int size, order, objects, min_partial, cpu_partial;
    unsigned long alloc_slab, alloc_from_partial, cpu_partial_alloc, alloc_refill;
    unsigned long free_slowpath, free_frozen, cpu_partial_free, cpu_partial_drain, free_slab;
};

static inline unsigned long port_count(struct kmem_cache *cache, enum stat_item item)
{
    unsigned long sum = 0;
    int cpu;

    for_each_possible_cpu(cpu) sum += per_cpu_ptr(cache->cpu_slab, cpu)->stat[item];
    return sum;
}

static inline void port_state(struct kmem_cache *cache, struct port_state *state)
{
    *state = (struct port_state){
        .size = cache->size,
        .order = cache->oo.x >> 16,
        .objects = cache->oo.x & 0xffff,
        .min_partial = cache->min_partial,
        .cpu_partial = cache->cpu_partial,
        .alloc_slab = port_count(cache, ALLOC_SLAB),
        .alloc_from_partial = port_count(cache, ALLOC_FROM_PARTIAL),
        .cpu_partial_alloc = port_count(cache, CPU_PARTIAL_ALLOC),
        .alloc_refill = port_count(cache, ALLOC_REFILL),
        .free_slowpath = port_count(cache, FREE_SLOWPATH),
        .free_frozen = port_count(cache, FREE_FROZEN),
        .cpu_partial_free = port_count(cache, CPU_PARTIAL_FREE),
        .cpu_partial_drain = port_count(cache, CPU_PARTIAL_DRAIN),
        .free_slab = port_count(cache, FREE_SLAB),
    };
}
#endif

/* For decisions.c and shapes.c, on Linux 7.3. */
#ifdef PORT_LOOKS_INSIDE
#include "../../mm/slab.h"

/* Linux counts slabs only with CONFIG_SLUB_DEBUG. To need no second build, we list them here. */
static void *port_slabs[8192];
static unsigned int port_nr_slabs;
static void (*port_constructor)(void *);

static inline void port_note_slab(void *object)
{
    void *start = page_address(virt_to_head_page(object));
    unsigned int i = 0;

    port_constructor(object);
    while (i < port_nr_slabs && port_slabs[i] != start)
        i++;
    if (i == ARRAY_SIZE(port_slabs))
        port_fail("the cache has too many slabs");
    if (i == port_nr_slabs)
        port_slabs[port_nr_slabs++] = start;
}

/* For a new cache that has a constructor. */
static inline void port_prepare(struct kmem_cache *cache)
{
    /* Otherwise a clock decides whether a remote partial slab comes before a new local one. */
    cache->remote_node_defrag_ratio = 0;
    port_constructor = cache->ctor;
    cache->ctor = port_note_slab;
    port_nr_slabs = 0;
}

static inline unsigned long port_slab_count(struct kmem_cache *cache)
{
    for (unsigned int i = port_nr_slabs; i--;) {
        struct slab *slab = virt_to_slab(port_slabs[i]);

        if (!slab || slab->slab_cache != cache || slab_address(slab) != port_slabs[i])
            port_slabs[i] = port_slabs[--port_nr_slabs];
    }
    return port_nr_slabs;
}

static inline unsigned int port_objects_per_slab(struct kmem_cache *cache)
{
    return cache->oo.x & 0xffff;
}

static inline int port_node_of(void *object)
{
    return page_to_nid(virt_to_page(object));
}

struct port_shape {
    unsigned int size, order, objects, min_partial, capacity;
};

static inline void port_shape(struct kmem_cache *cache, struct port_shape *shape)
{
    *shape = (struct port_shape){cache->size, cache->oo.x >> 16, port_objects_per_slab(cache),
                                 cache->min_partial, cache->sheaf_capacity};
}
#endif

void run_workloads(void);

static int __init port_main(void)
{
    set_cpus_allowed_ptr(current, cpumask_of(0));
    /* Late, because under -icount the spinning waits of an SMP boot never end. */
    for (int cpu = 1; cpu < num_possible_cpus(); cpu++)
        if (!cpu_online(cpu) && cpu_device_up(get_cpu_device(cpu)))
            port_fail("cannot start a CPU");
    if (num_online_cpus() == 4 && cpu_to_node(1) != 0)
        port_fail("CPU 0 is not the first hart: boot again");
    run_workloads();
    kernel_power_off();
    return 0;
}
late_initcall_sync(port_main);
