/*
 * randcalls [SEED [CHILDREN]]: children make random system calls with random arguments. They may
 * die of it; the kernel may not. The seed fixes each child's choices, but not how they interleave.
 */
#include <random.h>
#include <ulib.h>

#define AT_ONCE         4
#define CALLS_PER_CHILD 300
#define ARENA           0x10000000UL
#define ARENA_PAGES     64

static uint64_t random;
static int channel[2], last_child;
static long unread; /* bytes in the channel */

/* Calls write here, and beyond. So it is a mapping of its own, far from the variables above. */
#define WORDS 512
static uintptr_t *const words = (uintptr_t *)(ARENA - MiB);

#define ONE_OF(array) (array)[random_below(&random, ARRAY_SIZE(array))]

static uintptr_t any_value(void)
{
    static const uintptr_t edges[] = {
        0,
        PGSIZE,
        USERBASE,
        0x800020,
        USERTOP - 4,
        USERTOP,
        MiB,
        MMAP_WRITE,
        INT32_MAX,
        INT64_MAX,
        -1UL,
        -PGSIZE,
        1L << 38,
        0xffffffc080200000,
        0xffffffe020007ff0,
        MMAP_WRITE | MMAP_POPULATE,
    };

    switch (random_below(&random, 8)) {
    case 0:
        return ONE_OF(edges);
    case 1:
        return random_next(&random) >> random_below(&random, 64);
    case 2:
        return ARENA + random_below(&random, ARENA_PAGES * PGSIZE);
    case 3:
    case 4:
        return (uintptr_t)&words[random_below(&random, WORDS)];
    case 5:
        return random_below(&random, 4 * PGSIZE);
    default:
        return random_below(&random, MAX_FILES / 2);
    }
}

/* Half the calls get arguments of the right kind, or few would get past the first test. */
static void make_plausible(long number, uintptr_t *arg)
{
    static const char *const argv[] = {"crash", "none", NULL};
    uintptr_t in_arena = ARENA + random_below(&random, ARENA_PAGES * PGSIZE);
    uintptr_t size = random_below(&random, 8 * PGSIZE);

    if (number == SYS_read || number == SYS_write) {
        arg[0] = random_below(&random, MAX_FILES / 2);
        arg[1] = in_arena;
        arg[2] = size % 2000;
    } else if (number == SYS_mmap || number == SYS_brk) {
        words[0] = size % 4 ? in_arena : 0;
        arg[0] = (uintptr_t)words;
        arg[1] = size;
        arg[2] = size & (MMAP_WRITE | MMAP_POPULATE);
    } else if (number == SYS_munmap) {
        arg[0] = in_arena;
        arg[1] = size;
    } else if (number == SYS_exec && size % 128 == 0) {
        arg[0] = 0;
        arg[1] = 2;
        arg[2] = (uintptr_t)argv;
    }
}

static long any_number(void)
{
    static const long common[] = {
        SYS_wait, SYS_exec,    SYS_yield,  SYS_gettime, SYS_getpid, SYS_brk,
        SYS_mmap, SYS_mmap,    SYS_munmap, SYS_close,   SYS_read,   SYS_write,
        SYS_pipe, SYS_memstat, SYS_pin,    SYS_getcpu,
    };
    static const long rare[] = {SYS_fork, SYS_fork, SYS_cachestat, SYS_sleep, SYS_kill};
    uint64_t dice = random_below(&random, 64);

    if (dice == 0)
        return (long)random_next(&random);
    return dice == 1 ? ONE_OF(rare) : ONE_OF(common);
}

/*
 * Keeps a call from waiting for ever or killing the test. Reading is safe while something has been
 * written, and writing while the pipe cannot be full, so one pipe is used and its bytes are
 * counted.
 */
static void make_safe(long number, uintptr_t *arg)
{
    bool on_channel = (int)arg[0] == channel[0] || (int)arg[0] == channel[1];

    if (number == SYS_sleep)
        arg[0] &= ~(uintptr_t)UINT32_MAX | 1;
    if (number == SYS_kill && (int)arg[0] > 1)
        arg[0] = last_child;
    if (number == SYS_munmap && arg[0] >= USERBASE && arg[0] < ARENA && random_below(&random, 32))
        arg[0] = ARENA; /* now and then a child does unmap itself */
    if (number == SYS_close && on_channel)
        arg[0] = -1UL;
    if ((number == SYS_read || number == SYS_write) && (uint32_t)arg[0] < MAX_FILES) {
        arg[0] = channel[number == SYS_write];
        if (number == SYS_read ? !unread : unread > 0 || arg[2] > 4 * PGSIZE)
            arg[2] = arg[2] >= USERTOP ? arg[2] : 0;
    }
}

static void make_a_call(void)
{
    uintptr_t arg[4];
    long number = any_number();

    for (size_t i = 0; i < ARRAY_SIZE(arg); i++)
        arg[i] = any_value();
    words[random_below(&random, WORDS)] = arg[3];
    if (random_next(&random) % 2)
        make_plausible(number, arg);
    make_safe(number, arg);

    long result = syscall(number, arg[0], arg[1], arg[2], arg[3]);

    if (number == SYS_fork && result == 0)
        exit(0);
    if (number == SYS_fork)
        last_child = (int)result;
    if ((number == SYS_read || number == SYS_write) && result > 0)
        unread += number == SYS_write ? result : -result;
}

static void make_calls(long seed)
{
    uintptr_t arena = ARENA, table = (uintptr_t)words;

    random = seed;
    for (int fd = 0; fd <= 2; fd++)
        close(fd);
    assert_eq(pipe(channel) | mmap(&arena, ARENA_PAGES * PGSIZE, MMAP_WRITE), 0);
    assert_eq(mmap(&table, WORDS * sizeof(*words), MMAP_WRITE), 0);
    for (int i = 0; i < CALLS_PER_CHILD; i++)
        make_a_call();
}

int main(int argc, char **argv)
{
    uint64_t seed = number_argument(argc, argv, 1, 1), seeds = seed;
    long children = number_argument(argc, argv, 2, 40), survivors = 0;

    for (long step = 0; step < children + AT_ONCE - 1; step++) {
        if (step < children)
            spawn(make_calls, (long)random_next(&seeds));
        if (step >= AT_ONCE - 1)
            survivors += status_of(0) == 0;
    }
    cprintf("randcalls: seed %lu: %ld of %ld children lived through %d calls each\n", seed,
            survivors, children, CALLS_PER_CHILD);
    return 0;
}
