/* Kernel threads that come and go. They run on any CPU, and need the object allocator. */
#pragma once

#include <thread.h>

struct kthread;

/* Starts fn(arg) in a new thread. NULL without memory. */
struct kthread *kthread_run(const char *name, void (*fn)(void *), void *arg);

/* Sleeps until fn has returned, and frees the thread. Each thread must be joined once. */
void kthread_join(struct kthread *kthread);
