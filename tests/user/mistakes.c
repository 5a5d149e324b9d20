/* mistakes NAME: a user program's mistakes. tests/support/markers.py explains the markers. */
#include <ulib.h>

/* NOLINTBEGIN(clang-analyzer-*,misc-no-recursion) */

static long *volatile missing;
static volatile long sink;

static void read_null(void)
{
    sink = missing[3]; /* MISTAKE read_null: NULL pointer: read at offset 24$ */
}

static void measure_null(void)
{
    /* ALSO measure_null: ^    0x\w+ strlen at libs/string.c:\d+\n    0x\w+ measure_null at HERE$ */
    sink = (long)strlen((char *)missing); /* MISTAKE measure_null: NULL pointer: read */
}

static void write_literal(void)
{
    char *text = "literal";

    __asm__ volatile("" : "+r"(text)); /* or the compiler drops the write */
    *text = 'L';                       /* MISTAKE write_literal: write to code or to a constant */
}

static NOINLINE long deeper(long depth)
{
    return depth < 0 ? 0 : deeper(depth + 1) ^ sink; /* MISTAKE recurse: stack overflow */
}

static void recurse(void)
{
    sink = deeper(0);
}

static void large_array(void)
{
    volatile char array[MiB];

    array[0] = 1; /* MISTAKE large_array: stack overflow */
    sink = array[0];
}

static void in_a_child(void)
{
    if (fork() == 0)
        *missing = 1; /* MISTAKE in_a_child: NULL pointer: write */
    exit(waitpid(0, NULL) + 1);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*commit)(void);
    } mistakes[] = {
        {"read_null", read_null}, {"measure_null", measure_null}, {"write_literal", write_literal},
        {"recurse", recurse},     {"large_array", large_array},   {"in_a_child", in_a_child},
    };

    for (size_t i = 0; i < ARRAY_SIZE(mistakes); i++)
        if (strcmp(argv[1], mistakes[i].name) == 0)
            mistakes[i].commit();
    return 0;
}

/* NOLINTEND(clang-analyzer-*,misc-no-recursion) */
