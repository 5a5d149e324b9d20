/* Going through the CPUs and nodes, and finding this CPU's data. machine.h includes this. */
#pragma once

#define for_each_cpu(cpu)   for (int cpu = 0; cpu < nr_cpus(); cpu++)
#define for_each_node(node) for (int node = 0; node < nr_nodes(); node++)

/* &array[cpu_id()] */
#define this_cpu(array)                                                                            \
    ((__typeof__(&*(array)))add_cpu_offset(array, sizeof(__typeof__(*(array))[1])))

/* &owner->cpu[cpu_id()] */
#define this_cpu_of(owner) (((__typeof__(owner))add_cpu_offset(owner, sizeof(*(owner)->cpu)))->cpu)
