/* C that any programmer writes. tests/kernel/test_plain_c.py builds it as user/plain_c.c. */
#include <stdint.h>
#include <ulib.h>

static volatile char before = 1;
static _Thread_local volatile char letter = 'x';
static _Thread_local volatile long counts[3] = {5, 6, 7};
static _Thread_local _Alignas(8192) volatile char zeros[5000];
static volatile char after[5000];

static void expect_thread_locals(long count)
{
    assert(letter == 'x' && counts[0] == count && counts[2] == 7);
}

static void change_in_child(long count)
{
    expect_thread_locals(count);
    counts[0] = -1;
    yield();
    expect_thread_locals(-1);
}

static void use_thread_locals(void)
{
    volatile uintptr_t address = (uintptr_t)zeros;

    assert_eq(address % 8192, 0);
    for (size_t i = 0; i < sizeof(zeros); i++) {
        assert_eq(zeros[i], 0);
        zeros[i] = 1;
    }
    for (size_t i = 0; i < sizeof(after); i++)
        assert_eq(after[i], 0);
    assert_eq(before, 1);
    expect_thread_locals(5);
    counts[0] = 9;
    assert_eq(status_of(spawn(change_in_child, 9)), 0);
    expect_thread_locals(9);
}

int main(int argc, char **argv)
{
    volatile unsigned long pages = 24;
    volatile double three = 3;

    use_thread_locals();
    if (argc == 1) /* The new program starts with the first values again. */
        return exec(argv[0], (const char *[]){argv[0], "again", NULL});
    assert_eq(__builtin_popcountl(pages), 2);
    assert_eq(((__int128)pages << 64) / (pages + 8) >> 62, 3);
    cprintf("%d %f %.2e %g %.30Lf %s\n", (int)(three * 2.5), 1 / three, (float)three * 1000,
            three / 4, 1.0L / three, "end");
    return 0;
}
