/* What the host's tests can do to their machine, and no kernel code can. */
#pragma once

#include <kmem_boot.h>
#include <machine.h>

/* ---- boot.c ---- */

/* Fills in `board` without memory. The CPUs are dealt out to the nodes in equal runs. */
void board_reset(int cpus, int nodes);
/* `offset` counts from HOST_RAM_START. Both are in pages. */
void board_add_memory(size_t offset, size_t pages, int node);
/* Makes the board's memory accessible, and every hole a fault. */
void board_power_on(void);

/* These forget all that was allocated. */
void boot_pages(uint64_t dma_limit);
void boot_objects(const struct kmem_config *config);

/* ---- cpus.c ---- */

/* Makes the calling thread another CPU, and returns the one that it was. */
int become_cpu(int cpu);

/* Says that each CPU runs for itself from now on, or that one thread plays them all again. */
void set_concurrent(bool each_for_itself);
/* For a CPU that has nothing to do in an exploration. */
void await_interrupt(void);

/* ---- scheduler.c ---- */

#define MAX_RACERS 3

/* Each function must do the same whenever it is given the same schedule. */
struct exploration {
    void (*set_up)(void);
    void (*run)(int cpu); /* on every CPU of the board at once */
    void (*check)(void);
    unsigned long interleavings, longest; /* the results; `longest` counts shared steps */
};

/* Goes through set_up, run and check for every order of the CPUs' conflicting steps. */
void explore(struct exploration *exploration);

/* ---- console.c ---- */

/* The program must now panic with this in the message; then it ends with status 0. */
void expect_panic(const char *text);
/* Has `explain` called if the program dies, by a panic or by a sanitizer's hand. */
void on_death(void (*explain)(void));
void say_last_words(void);
/* Between the two, what is printed is kept and not shown. The text lasts until the next use. */
void capture_output(void);
const char *captured_output(void);
/* Only a bug report that is shown fails the running command. */
unsigned long reports_shown(void);
bool text_has(const char *text, const char *part);

/* Runs the statement, which must print each of the texts. */
#define expect_printed(statement, ...)                                                             \
    (capture_output(), (statement), expect_texts((const char *[]){__VA_ARGS__, NULL}))
void expect_texts(const char *const *parts);

/* ---- main.c ---- */

/* A test that has booted machines of its own ends with this. */
void boot_users_machine(void);

/* For the commands that take [COUNT [SEED]]. False after a message. */
bool read_count_and_seed(char **argv, uint64_t *count, uint64_t *seed);
