/* A file of its own, because the design labs do not count this memory as the allocator's. */
#include <kmem_cpus.h>

struct kmem_cpu kmem_cpus[MAX_CPUS];
