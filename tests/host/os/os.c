#define _GNU_SOURCE
#include "os.h"

#include <errno.h>
#include <pthread.h>
#include <sanitizer/asan_interface.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define THREAD_STACK_SIZE (2UL << 20)

static void (*say_last_words)(void);

/* The sanitizers call these. */
const char *__tsan_default_options(void);
const char *__ubsan_default_options(void);

const char *__asan_default_options(void)
{
    return "detect_leaks=0"; /* nothing here uses malloc, and the leak detector needs ptrace */
}

const char *__tsan_default_options(void)
{
    return "halt_on_error=1:atexit_sleep_ms=0";
}

const char *__ubsan_default_options(void)
{
    return "print_stacktrace=1";
}

static void require(bool succeeded, const char *what)
{
    if (!succeeded) {
        fprintf(stderr, "set-up error: cannot %s: %s\n", what, strerror(errno));
        exit(2);
    }
}

static void die(void)
{
    say_last_words();
    syscall(SYS_exit_group, 1); /* ThreadSanitizer would choose another status in _exit() */
}

void os_start(void (*last_words)(void))
{
    say_last_words = last_words;
    __sanitizer_set_death_callback(die);
    /* For start.sh. From here on, everything goes to the standard output. */
    if (os_variable("SAY_STARTED"))
        fputs("started\n", stderr);
    dup2(STDOUT_FILENO, STDERR_FILENO);
}

static void time_is_up(int signal)
{
    static const char message[] = "timeout: the machine was still running after TIMEOUT seconds\n";

    write(STDOUT_FILENO, message, sizeof(message) - 1);
    _exit(1);
}

void os_set_time_limit(unsigned int seconds)
{
    signal(SIGALRM, time_is_up);
    alarm(seconds);
}

void os_exit(int status)
{
    exit(status);
}

const char *os_variable(const char *name)
{
    const char *value = getenv(name);

    return value && *value ? value : NULL;
}

void os_print(const char *text, size_t length)
{
    /* Not write(), which ThreadSanitizer takes for a release. */
    for (long done; length && (done = syscall(SYS_write, STDOUT_FILENO, text, length)) > 0;) {
        text += done;
        length -= done;
    }
}

void os_print_backtrace(void)
{
    __sanitizer_print_stack_trace();
}

void os_name_code(uintptr_t return_address, char *name, size_t size)
{
    __sanitizer_symbolize_pc((void *)return_address, "%f", name, size);
}

uint64_t os_clock_ns(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000UL + now.tv_nsec;
}

void os_reserve(uintptr_t address, size_t size)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE;

    require(mmap((void *)address, size, PROT_NONE, flags, -1, 0) == (void *)address,
            "map the machine's memory at its fixed address");
}

void os_set_accessible(uintptr_t address, size_t size, bool accessible)
{
    require(mprotect((void *)address, size, accessible ? PROT_READ | PROT_WRITE : PROT_NONE) == 0,
            "protect the machine's memory, which needs a host with pages of 4 KiB");
}

void os_set_forbidden(const void *bytes, size_t size, bool forbidden)
{
#if __has_feature(address_sanitizer)
    (forbidden ? __asan_poison_memory_region : __asan_unpoison_memory_region)(bytes, size);
#endif
}

struct thread {
    pthread_t id;
    void (*run)(int index);
    int index;
};

static void *run_thread(void *arg)
{
    const struct thread *thread = arg;

    thread->run(thread->index);
    return NULL;
}

void os_run_threads(int count, void (*run)(int index))
{
    struct thread threads[count];
    pthread_attr_t attributes;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, THREAD_STACK_SIZE);
    for (int i = 0; i < count; i++) {
        threads[i] = (struct thread){.run = run, .index = i};
        errno = pthread_create(&threads[i].id, &attributes, run_thread, &threads[i]);
        require(!errno, "start a thread");
    }
    for (int i = 0; i < count; i++)
        pthread_join(threads[i].id, NULL);
    pthread_attr_destroy(&attributes);
}

void os_nap(void)
{
    nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
}
