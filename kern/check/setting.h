/*
 * Where a staged check runs. In the watched copy (watch/watch.h) it runs twice: the second time on
 * another CPU and node, and with HARDEN. So no constant can stand in for one of these.
 */
#pragma once

#include <helpers.h>

#ifdef WATCHED
extern int stage_cpu;
void in_every_setting(void (*check)(void));

/* The check staged/NAME. */
#define STAGED(name)                                                                               \
    static void staged_##name(void);                                                               \
    CHECK_IN(staged, name)                                                                         \
    {                                                                                              \
        in_every_setting(staged_##name);                                                           \
    }                                                                                              \
    static void staged_##name(void)
#else
#define stage_cpu    0

/* Here it is only a function, with which the checks of the boot try the real allocator. */
#define STAGED(name) void staged_##name(void)
#define RUN_STAGED(name)                                                                           \
    do {                                                                                           \
        STAGED(name);                                                                              \
        staged_##name();                                                                           \
    } while (0)
#endif

#define HOME home_node(stage_cpu)

/* Another node with memory to spare, or HOME if there is none. */
static inline int far_node(void)
{
    for_each_node(node)
        if (node != HOME && nr_free_pages_on(node) >= 256)
            return node;
    return HOME;
}
