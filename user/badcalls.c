/* badcalls: each bad number, pointer and length gets its error, and nothing is lost. */
#include <ulib.h>

static const char *const hello[] = {"hello", NULL};
static char buffer[EXEC_MAX_BYTES + 1];

static void bad_numbers(void)
{
    static const long numbers[] = {0, 5, 22, 204, 255, -1, INT64_MIN, 1L << 32 | SYS_exit};

    for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
        assert_eq(syscall(numbers[i], 0, 0, 0, 0), -E_INVAL);
    assert_eq(waitpid(getpid(), NULL), -E_BAD_PROC);
    assert_eq(waitpid(-1, NULL), -E_BAD_PROC);
    for (int pid = -1; pid <= 1; pid++)
        assert_eq(kill(pid), -E_INVAL);
    assert_eq(pin(-2), -E_INVAL);
    assert_eq(pin((int)memstat().cpus), -E_INVAL);
}

static void unwritable(void *bad, int read_end, int child)
{
    assert_eq(waitpid(child, bad), -E_FAULT);
    assert_eq(read(read_end, bad, 8), -E_FAULT);
    assert_eq(pipe(bad), -E_FAULT);
    assert_eq(brk(bad), -E_FAULT);
    assert_eq(mmap(bad, PGSIZE, 0), -E_FAULT);
    assert_eq(cachestat(bad, 1), -E_FAULT);
    assert_eq(syscall(SYS_memstat, (uintptr_t)bad, 0, 0, 0), -E_FAULT);
}

static void unreadable(void *bad, int write_end)
{
    assert_eq(write(1, bad, 8), -E_FAULT);
    assert_eq(write(write_end, bad, 8), -E_FAULT);
    assert_eq(syscall(SYS_exec, (uintptr_t) "hello", 1, (uintptr_t)bad, 0), -E_FAULT);
}

static void leave(long status)
{
    exit((int)status);
}

static void bad_pointers(void)
{
    static const uintptr_t addresses[] = {
        8, 0x40000000, USERTOP - 2, USERTOP, 0xc0000000, 0xffffffc080200000, 1UL << 40, -4UL,
    };
    int channel[2], child = spawn(leave, 77);

    assert_eq(pipe(channel), 0);
    assert_eq(write(channel[1], "precious", 8), 8);
    for (size_t i = 0; i < ARRAY_SIZE(addresses); i++) {
        unwritable((void *)addresses[i], channel[0], child);
        unreadable((void *)addresses[i], channel[1]);
    }
    unwritable((void *)main, channel[0], child);
    assert_eq(exec((char *)USERTOP, hello), -E_FAULT);
    assert_eq(exec("hello", (const char *[]){"hello", (char *)8, NULL}), -E_FAULT);
    assert_eq(read(channel[0], buffer, SIZE_MAX), -E_FAULT);
    assert_eq(write(channel[1], buffer, SIZE_MAX), -E_FAULT);

    assert_eq(status_of(child), 77);
    assert_eq(read(channel[0], buffer, 100), 8);
    assert_eq(memcmp(buffer, "precious", 8), 0);
}

static void bad_files(void)
{
    int channel[2], error;

    assert_eq(pipe(channel), 0);
    assert_eq(read(channel[1], buffer, 1), -E_INVAL);
    assert_eq(write(channel[0], buffer, 1), -E_INVAL);
    assert_eq(read(0, buffer, 1), -E_INVAL);
    assert_eq(close(channel[0]), 0);
    assert_eq(close(channel[0]), -E_INVAL);
    assert_eq(close(-1), -E_INVAL);
    assert_eq(write(MAX_FILES, buffer, 1), -E_INVAL);
    while (!(error = pipe(channel)))
        assert(channel[1] < MAX_FILES);
    assert_eq(error, -E_NO_MEM);
}

static void bad_ranges(void)
{
    uintptr_t anywhere = 0, code = (uintptr_t)main, top = USERTOP, low = PGSIZE;

    assert_eq(mmap(&anywhere, 0, 0), -E_INVAL);
    assert_eq(mmap(&anywhere, SIZE_MAX, 0), -E_INVAL);
    assert_eq(mmap(&anywhere, PGSIZE, 1), -E_INVAL);
    assert_eq(mmap(&anywhere, USERTOP - USERBASE, 0), -E_NO_MEM);
    assert_eq(mmap(&code, PGSIZE, 0), -E_INVAL);
    assert_eq(mmap(&top, PGSIZE, 0), -E_INVAL);
    assert_eq(mmap(&low, PGSIZE, 0), -E_INVAL);
    assert_eq(munmap(code, 0), -E_INVAL);
    assert_eq(munmap(code, SIZE_MAX), -E_INVAL);
    assert_eq(munmap(0xffffffc080200000, PGSIZE), -E_INVAL);
    assert_eq(cachestat((void *)buffer, SIZE_MAX), -E_INVAL);
}

static void bad_programs(void)
{
    static const char stump[64] = "\177ELF\2\1\1";

    assert_eq(exec("nosuch", hello), -E_INVAL);
    assert_eq(syscall(SYS_exec, (uintptr_t) "hello", 0, (uintptr_t)hello, 0), -E_INVAL);
    assert_eq(syscall(SYS_exec, 0, EXEC_MAX_ARGS + 1, (uintptr_t)hello, 0), -E_INVAL);
    memset(buffer, 'x', EXEC_MAX_BYTES);
    assert_eq(exec("hello", (const char *[]){buffer, NULL}), -E_INVAL);
    assert_eq(exec(buffer, hello), -E_INVAL);
    assert_eq(syscall(SYS_exec, (uintptr_t) "x", 1, (uintptr_t)stump, 64), -E_INVAL_ELF);
    assert_eq(syscall(SYS_exec, (uintptr_t) "x", 1, (uintptr_t)stump, 0), -E_INVAL_ELF);
    assert_eq(syscall(SYS_exec, (uintptr_t) "x", 1, (uintptr_t)stump, SIZE_MAX), -E_FAULT);
}

int main(int argc, char **argv)
{
    bad_numbers();
    bad_pointers();
    bad_files();
    bad_ranges();
    bad_programs();
    cprintf("badcalls: every bad call got its error\n");
    return 0;
}
