/* What the host's tests can do to their machine, and no kernel code can. */
#pragma once

#include <kmem_boot.h>
#include <machine.h>

/* ---- boot.c. A test may boot another machine; the next command gets the user's again. ---- */

/* Fills in `board` without memory. The CPUs are dealt out to the nodes in equal runs. */
void board_reset(int cpus, int nodes);
/* `offset` counts from HOST_RAM_START. Both are in pages. */
void board_add_memory(size_t offset, size_t pages, int node);
/* Makes the board's memory accessible, and every hole a fault. */
void board_power_on(void);

/* These forget all that was allocated. */
void boot_pages(uint64_t dma_limit);
void boot_objects(const struct kmem_config *config);

/* Whether either has been called since the last time that this was. */
bool was_booted(void);

/* ---- cpus.c ---- */

/* Makes the calling thread another CPU, and returns the one that it was. */
int become_cpu(int cpu);

/* smp_run_on_all() in three parts. run_as_one_of_all() takes interrupts until all are done. */
void begin_all(void (*fn)(void *), void *arg);
void run_as_one_of_all(int cpu);
void end_all(void);

/* ---- scheduler.c ---- */

bool is_exploring(void);

/* ---- console.c ---- */

/* The program must now panic with this in the message; then it ends with status 0. */
void expect_panic(const char *text);
/* Has `explain` called if the program dies, by a panic or by a sanitizer's hand. */
void on_death(void (*explain)(void));
void say_last_words(void);
/* Between the two, what is printed is kept and not shown. The text lasts until the next use. */
void capture_output(void);
const char *captured_output(void);
bool text_has(const char *text, const char *part);

/* ---- main.c ---- */

/* For the commands that take [COUNT [SEED]]. False after a message. */
bool read_count_and_seed(char **argv, uint64_t *count, uint64_t *seed);
