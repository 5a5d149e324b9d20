/* forktest [CHILDREN]: many children live at once, and each is collected once, with its status. */
#include <ulib.h>

#define MAX_CHILDREN 1024

static int gate[2];

static void child(long number)
{
    char byte;

    close(gate[1]);
    assert_eq(read(gate[0], &byte, 1), 0);
    exit((int)number);
}

int main(int argc, char **argv)
{
    static int pids[MAX_CHILDREN];
    long count = number_argument(argc, argv, 1, 32);

    assert(count <= MAX_CHILDREN);
    assert_eq(pipe(gate), 0);
    for (int i = 0; i < count; i++)
        pids[i] = spawn(child, i);
    close(gate[1]);

    /* Half of them by pid, and the rest as they come. */
    for (int i = 0; i < count / 2; i++) {
        assert_eq(status_of(pids[i]), i);
        assert_eq(waitpid(pids[i], NULL), -E_BAD_PROC);
    }
    for (long i = count / 2; i < count; i++)
        assert_eq(wait(), 0);
    assert_eq(wait(), -E_BAD_PROC);
    cprintf("forktest: %ld children came and went\n", count);
    return 0;
}
