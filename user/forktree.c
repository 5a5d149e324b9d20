/* forktree [DEPTH]: a binary tree of processes. Nobody waits, so init collects the orphans. */
#include <ulib.h>

#define MAX_DEPTH 8

static char path[MAX_DEPTH + 1];
static size_t depth;

static void grow(long branch)
{
    size_t length = strlen(path);

    path[length] = (char)branch;
    cprintf("forktree: process %d is '%s'\n", getpid(), path);
    if (strlen(path) < depth) {
        spawn(grow, '0');
        spawn(grow, '1');
    }
}

int main(int argc, char **argv)
{
    depth = number_argument(argc, argv, 1, 3);
    assert(depth <= MAX_DEPTH);
    grow('\0');
    return 0;
}
