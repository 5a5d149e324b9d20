/* One function for each system call. */
#include <ulib.h>

long syscall(long number, uintptr_t first, uintptr_t second, uintptr_t third, uintptr_t fourth)
{
    register long a0 __asm__("a0") = number;
    register uintptr_t a1 __asm__("a1") = first;
    register uintptr_t a2 __asm__("a2") = second;
    register uintptr_t a3 __asm__("a3") = third;
    register uintptr_t a4 __asm__("a4") = fourth;

    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a3), "r"(a4) : "memory");
    return a0;
}

void exit(int status)
{
    for (;;)
        syscall(SYS_exit, status, 0, 0, 0);
}

int fork(void)
{
    return (int)syscall(SYS_fork, 0, 0, 0, 0);
}

int wait(void)
{
    return waitpid(0, NULL);
}

int waitpid(int pid, int *status)
{
    return (int)syscall(SYS_wait, pid, (uintptr_t)status, 0, 0);
}

int exec(const char *name, const char *const *argv)
{
    size_t argc = 0;

    while (argv[argc])
        argc++;
    return (int)syscall(SYS_exec, (uintptr_t)name, argc, (uintptr_t)argv, 0);
}

void yield(void)
{
    syscall(SYS_yield, 0, 0, 0, 0);
}

int sleep(unsigned int ticks)
{
    return (int)syscall(SYS_sleep, ticks, 0, 0, 0);
}

int kill(int pid)
{
    return (int)syscall(SYS_kill, pid, 0, 0, 0);
}

unsigned int gettime_msec(void)
{
    return (unsigned int)syscall(SYS_gettime, 0, 0, 0, 0);
}

int getpid(void)
{
    return (int)syscall(SYS_getpid, 0, 0, 0, 0);
}

int brk(uintptr_t *address)
{
    return (int)syscall(SYS_brk, (uintptr_t)address, 0, 0, 0);
}

int mmap(uintptr_t *address, size_t size, uint32_t flags)
{
    return (int)syscall(SYS_mmap, (uintptr_t)address, size, flags, 0);
}

int munmap(uintptr_t address, size_t size)
{
    return (int)syscall(SYS_munmap, address, size, 0, 0);
}

void print_pgdir(void)
{
    syscall(SYS_pgdir, 0, 0, 0, 0);
}

int pipe(int fds[2])
{
    return (int)syscall(SYS_pipe, (uintptr_t)fds, 0, 0, 0);
}

int close(int fd)
{
    return (int)syscall(SYS_close, fd, 0, 0, 0);
}

long read(int fd, void *buffer, size_t size)
{
    return syscall(SYS_read, fd, (uintptr_t)buffer, size, 0);
}

long write(int fd, const void *buffer, size_t size)
{
    return syscall(SYS_write, fd, (uintptr_t)buffer, size, 0);
}

int pin(int cpu)
{
    return (int)syscall(SYS_pin, cpu, 0, 0, 0);
}

int getcpu(void)
{
    return (int)syscall(SYS_getcpu, 0, 0, 0, 0);
}

struct mem_stat memstat(void)
{
    struct mem_stat stat = {0};

    syscall(SYS_memstat, (uintptr_t)&stat, 0, 0, 0);
    return stat;
}

int cachestat(struct cache_stat *table, size_t room)
{
    return (int)syscall(SYS_cachestat, (uintptr_t)table, room, 0, 0);
}
