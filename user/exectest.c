/*
 * exectest: pipe, fork and exec, once each. It exits with NO_MEM if one of them does, so that
 * `failcheck exectest` can fail each of their allocations in turn.
 */
#include <ulib.h>

#define MESSAGE "through a pipe that outlives exec"

static long must(long result)
{
    if (result == -E_NO_MEM)
        exit(-E_NO_MEM);
    assert(result >= 0);
    return result;
}

static int after_exec(int argc, char **argv)
{
    int fd = (int)number_argument(argc, argv, 1, 0);

    assert(argc == 4 && !argv[2][0] && !argv[4]);
    must(write(fd, argv[3], strlen(argv[3]) + 1));
    return 0;
}

int main(int argc, char **argv)
{
    int channel[2], status = 0;
    char fd[8], received[sizeof(MESSAGE)];

    if (argc > 1)
        return after_exec(argc, argv);
    must(pipe(channel));
    snprintf(fd, sizeof(fd), "%d", channel[1]);
    if (must(fork()) == 0) {
        must(exec("exectest", (const char *[]){"exectest", fd, "", MESSAGE, NULL}));
        assert(!"exec returned");
    }
    must(waitpid(0, &status));
    if (status)
        return status;
    assert_eq(must(read(channel[0], received, sizeof(received))), sizeof(MESSAGE));
    assert_eq(strcmp(received, MESSAGE), 0);
    cprintf("exectest: the message came %s\n", received);
    return 0;
}
