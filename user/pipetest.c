/* pipetest [BYTES]: one CPU allocates each buffer of a pipe, and another frees it. */
#include <random.h>
#include <ulib.h>

static int channel[2];
static unsigned char block[2000];

static unsigned char byte_at(long position)
{
    return (unsigned char)(position % 251);
}

static void produce(long total)
{
    uint64_t random = 1;

    close(channel[0]);
    for (long sent = 0, size; sent < total; sent += size) {
        size = 1 + (long)random_below(&random, MIN((long)sizeof(block), total - sent));
        for (long i = 0; i < size; i++)
            block[i] = byte_at(sent + i);
        assert_eq(write(channel[1], block, size), size);
    }
    assert_eq(getcpu(), 0);
}

static long consume(void)
{
    uint64_t random = 2;
    long received = 0, size;

    while ((size = read(channel[0], block, 1 + random_below(&random, sizeof(block)))) > 0)
        for (long i = 0; i < size; i++)
            assert_eq(block[i], byte_at(received++));
    assert_eq(size, 0);
    return received;
}

static void write_for_ever(long unused)
{
    close(channel[0]);
    while (write(channel[1], block, sizeof(block)) > 0)
        continue;
    assert_eq(write(channel[1], block, 1), -E_PIPE);
}

static void lose_the_reader(void)
{
    assert_eq(pipe(channel), 0);

    int writer = spawn(write_for_ever, 0);

    assert_eq(read(channel[0], block, 1), 1);
    close(channel[0]);
    assert_eq(status_of(writer), 0);
}

int main(int argc, char **argv)
{
    long total = number_argument(argc, argv, 1, 500000);
    int last_cpu = (int)memstat().cpus - 1;
    uint64_t slow_frees = cachestat_of("pipe_buffer").slow_frees;

    assert_eq(pipe(channel) | pin(0), 0);

    int producer = spawn(produce, total);

    assert_eq(close(channel[1]) | pin(last_cpu), 0);
    assert_eq(consume(), total);
    assert_eq(getcpu(), last_cpu);
    assert_eq(status_of(producer), 0);
    cprintf("pipetest: %ld bytes went from CPU 0 to CPU %d; %lu frees took the slow path\n", total,
            last_cpu, cachestat_of("pipe_buffer").slow_frees - slow_frees);
    lose_the_reader();
    return 0;
}
