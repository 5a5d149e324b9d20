/* cowtest: fork shares pages, and a write by either side, or by the kernel, stays private. */
#include <ulib.h>

#define PAGES 384L

/* More than a fork takes for stacks, tables and slabs, and far fewer than PAGES. */
#define SLACK 128

static volatile long memory[PAGES][PGSIZE / sizeof(long)];
static int channel[2];

static void fill(long mark)
{
    for (long page = 0; page < PAGES; page++)
        memory[page][page] = mark + page;
}

static void verify(long mark)
{
    for (long page = 0; page < PAGES; page++)
        assert_eq(memory[page][page], mark + page);
}

static long pages_taken_since(long free_pages)
{
    return free_pages - (long)memstat().free_pages;
}

static void copies_by_writing(long free_pages)
{
    verify(1000);
    assert(pages_taken_since(free_pages) < SLACK);
    fill(2000);
    assert(pages_taken_since(free_pages) >= PAGES);
    verify(2000);
}

static void outlives_a_parents_write(long unused)
{
    assert_eq(read(channel[0], (void *)&memory[0][1], 1), 1);
    assert_eq(memory[0][1], 'k');
    verify(1000);
}

static void races(long mark)
{
    verify(3000);
    fill(mark);
    yield();
    verify(mark);
}

int main(int argc, char **argv)
{
    fill(1000);
    assert_eq(status_of(spawn(copies_by_writing, (long)memstat().free_pages)), 0);
    verify(1000);

    assert_eq(pipe(channel), 0);

    int child = spawn(outlives_a_parents_write, 0);

    fill(3000);
    assert_eq(write(channel[1], "k", 1), 1);
    assert_eq(status_of(child), 0);
    assert_eq(memory[0][1], 0);

    for (long mark = 4000; mark <= 5000; mark += 1000)
        spawn(races, mark);
    races(6000);
    assert_eq(status_of(0) | status_of(0), 0);
    cprintf("cowtest: %ld pages were shared, and copied only when written\n", PAGES);
    return 0;
}
