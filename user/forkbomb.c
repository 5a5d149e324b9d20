/* forkbomb [TICKS]: every process forks until it cannot. All stay for TICKS, and then leave. */
#include <ulib.h>

/* Each process closes its end of `busy` when it cannot fork, and waits for `gate` to close. */
static int busy[2], gate[2];

static NORETURN void explode(void)
{
    int result;
    char byte;

    while ((result = fork()) >= 0)
        continue;
    close(busy[1]);
    read(gate[0], &byte, 1);
    exit(result);
}

int main(int argc, char **argv)
{
    long ticks = number_argument(argc, argv, 1, 0);
    char byte;

    touch_stack();
    assert_eq(pipe(busy) | pipe(gate), 0);

    int first = fork();

    assert(first >= 0);
    if (first == 0) {
        close(gate[1]);
        explode();
    }
    close(busy[1]);
    assert_eq(read(busy[0], &byte, 1), 0);

    struct mem_stat memory = memstat();

    cprintf("forkbomb: no process can fork; charged %lu of %lu KiB\n", memory.charged / KiB,
            memory.limit / KiB);
    assert(memory.peak <= memory.limit);
    sleep(ticks);
    close(gate[1]);

    int error = status_of(first);

    assert(error == -E_NO_MEM || error == -E_NO_FREE_PROC);
    cprintf("forkbomb: fork gave %s\n", error == -E_NO_MEM ? "NO_MEM" : "NO_FREE_PROC");
    return 0;
}
