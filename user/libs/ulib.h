/* All that a user program includes. A call that fails returns a negative error. */
#pragma once

#include <stdio.h>
#include <string.h>
#include <syscall_abi.h>

#define PGSIZE 4096UL

/* Its result is the exit status. */
int main(int argc, char **argv);

long syscall(long number, uintptr_t first, uintptr_t second, uintptr_t third, uintptr_t fourth);

/* uCore's. sleep() counts ticks of 10 ms. */
NORETURN void exit(int status);
int fork(void);
int wait(void);
int waitpid(int pid, int *status);
int exec(const char *name, const char *const *argv); /* argv ends with NULL */
void yield(void);
int sleep(unsigned int ticks);
int kill(int pid);
unsigned int gettime_msec(void);
int getpid(void);
int brk(uintptr_t *address);
int mmap(uintptr_t *address, size_t size, uint32_t flags); /* *address is 0 for "anywhere" */
int munmap(uintptr_t address, size_t size);
void print_pgdir(void);

int pipe(int fds[2]); /* fds[0] reads and fds[1] writes */
int close(int fd);
long read(int fd, void *buffer, size_t size);
long write(int fd, const void *buffer, size_t size);

int pin(int cpu); /* -1 for any */
int getcpu(void);

struct mem_stat memstat(void);
/* Fills at most `room` entries, and returns the number of caches. */
int cachestat(struct cache_stat *table, size_t room);
/* All zeros if there is no cache of that name. */
struct cache_stat cachestat_of(const char *name);

/* Runs fn(arg) in a child that then exits with 0. Returns its pid. */
int spawn(void (*fn)(long arg), long arg);
/* Waits for a child, and returns its status. */
int status_of(int pid);

/* Maps the next page of the stack now. At the group's limit, its first touch would be fatal. */
void touch_stack(void);

/* argv[index] as a number, such as 100 or 4M, or the default. For anything else it exits. */
long number_argument(int argc, char **argv, int index, long otherwise);

/* These say what failed and exit with 1. */
#define assert(condition) ((condition) ? (void)0 : fail_at(__FILE__, __LINE__, #condition))
#define assert_eq(actual, expected)                                                                \
    compare_at(__FILE__, __LINE__, #actual, (long)(actual), (long)(expected))

NORETURN void fail_at(const char *file, int line, const char *condition);
void compare_at(const char *file, int line, const char *expression, long actual, long expected);
