/* memhog: takes pages, and then kernel objects, until the group's limit stops it. */
#include <ulib.h>

#define ARENA      0x10000000UL
#define ARENA_SIZE GiB

static void expect_limit_reached(void)
{
    struct mem_stat memory = memstat();

    assert(memory.peak <= memory.limit);
    /* With a limit above the machine's memory, that runs out first. */
    assert(memory.limit - memory.charged < 3 * PGSIZE || memory.limit > memory.free_pages * PGSIZE);
}

static size_t take_pages(void)
{
    size_t taken = 0;

    for (size_t step = MiB; step >= PGSIZE; step /= 16) {
        int error;

        for (uintptr_t at = ARENA + taken; !(error = mmap(&at, step, MMAP_WRITE | MMAP_POPULATE));
             at += step)
            taken += step;
        assert_eq(error, -E_NO_MEM);
    }
    expect_limit_reached();
    return taken;
}

static void take_objects(int fd)
{
    long result;

    while ((result = write(fd, "x", 1)) == 1)
        continue;
    assert_eq(result, -E_NO_MEM);
}

/* A touch cannot return an error, so this child is killed. */
static void touch_on_demand(long unused)
{
    for (size_t at = 0; at < ARENA_SIZE; at += PGSIZE)
        *(volatile char *)(ARENA + at) = 1;
}

int main(int argc, char **argv)
{
    uintptr_t arena = ARENA;
    int channel[2];

    touch_stack();
    assert_eq(pipe(channel), 0);
    cprintf("memhog: mmap gave NO_MEM after %lu KiB\n", take_pages() / KiB);
    take_objects(channel[1]);
    cprintf("memhog: write to a pipe gave NO_MEM\n");

    assert_eq(munmap(ARENA, ARENA_SIZE) | mmap(&arena, ARENA_SIZE, MMAP_WRITE), 0);
    assert_eq(status_of(spawn(touch_on_demand, 0)), -E_KILLED);
    cprintf("memhog: only the child that went on touching was killed\n");
    return 0;
}
