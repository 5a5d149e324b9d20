/* crash [KIND]: does something fatal. Without a KIND, a child tries each, and must be killed. */
#include <ulib.h>

#define KERNEL_TEXT     0xffffffc080200000UL
#define KERNEL_PHYSICAL 0x80200000UL
#define RET_INSTRUCTION 0x00008067

/* Hides an address from the compiler, which would otherwise reason about the bug. */
static volatile int *at(uintptr_t address)
{
    __asm__ volatile("" : "+r"(address));
    return (volatile int *)address;
}

static void call(uintptr_t address)
{
    ((void (*)(void))at(address))();
}

static void read_null(void)
{
    (void)*at(0); /* NOLINT(clang-analyzer-core.NullDereference) */
}

static void read_kernel(void)
{
    (void)*at(KERNEL_TEXT);
}

static void write_kernel(void)
{
    *at(KERNEL_TEXT) = 0;
}

static void run_kernel(void)
{
    call(KERNEL_TEXT);
}

static void read_physical(void)
{
    (void)*at(KERNEL_PHYSICAL);
}

static void write_code(void)
{
    *at(ROUNDDOWN((uintptr_t)main, sizeof(int))) = 0;
}

static void run_data(void)
{
    static int code = RET_INSTRUCTION;

    call((uintptr_t)&code);
}

static void use_unmapped(void)
{
    uintptr_t page = 0;

    assert_eq(mmap(&page, PGSIZE, MMAP_WRITE), 0);
    *at(page) = 1;
    assert_eq(munmap(page, PGSIZE), 0);
    *at(page) = 2;
}

static void write_read_only(void)
{
    uintptr_t page = 0;

    assert_eq(mmap(&page, PGSIZE, 0), 0);
    *at(page) += 1;
}

static void overflow_stack(void)
{
    __asm__ volatile("1: addi sp, sp, -1024\n"
                     "   sd zero, (sp)\n"
                     "   j 1b");
}

static void illegal(void)
{
    __asm__ volatile("unimp");
}

static void privileged(void)
{
    __asm__ volatile("csrw satp, zero");
}

static void breakpoint(void)
{
    __asm__ volatile("ebreak");
}

static const struct {
    const char *name;
    void (*commit)(void);
} kinds[] = {
    {"read-null", read_null},
    {"read-kernel", read_kernel},
    {"write-kernel", write_kernel},
    {"run-kernel", run_kernel},
    {"read-physical", read_physical},
    {"write-code", write_code},
    {"run-data", run_data},
    {"use-unmapped", use_unmapped},
    {"write-read-only", write_read_only},
    {"overflow-stack", overflow_stack},
    {"illegal", illegal},
    {"privileged", privileged},
    {"breakpoint", breakpoint},
};

static void commit(long kind)
{
    kinds[kind].commit();
    cprintf("crash: %s went unpunished\n", kinds[kind].name);
}

static int try_each(void)
{
    for (size_t kind = 0; kind < ARRAY_SIZE(kinds); kind++)
        assert_eq(status_of(spawn(commit, (long)kind)), -E_KILLED);
    cprintf("crash: all %zu children were killed\n", ARRAY_SIZE(kinds));
    return 0;
}

int main(int argc, char **argv)
{
    if (argc < 2)
        return try_each();
    for (size_t kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
        if (strcmp(argv[1], kinds[kind].name) == 0) {
            commit((long)kind);
            return 1;
        }
    }
    cprintf("crash: there is no kind '%s'; the kinds are:\n", argv[1]);
    for (size_t kind = 0; kind < ARRAY_SIZE(kinds); kind++)
        cprintf("  %s\n", kinds[kind].name);
    return 2;
}
