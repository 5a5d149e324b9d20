/* spin [PROCESSES]: never ends and never calls the kernel again. Ctrl-C stops it. */
#include <ulib.h>

static NORETURN void spin(long unused)
{
    for (;;)
        continue;
}

int main(int argc, char **argv)
{
    for (long more = number_argument(argc, argv, 1, 1) - 1; more > 0; more--)
        spawn(spin, 0);
    cprintf("spin: spinning\n");
    spin(0);
}
