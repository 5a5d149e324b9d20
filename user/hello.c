/* hello [WORDS]: the smallest program. */
#include <ulib.h>

int main(int argc, char **argv)
{
    cprintf("Hello from process %d on CPU %d.\n", getpid(), getcpu());
    for (int i = 1; i < argc; i++)
        cprintf("argument %d: %s\n", i, argv[i]);
    return 0;
}
