/* For `make profile`: two CPUs write neighbouring words in turn, so each write moves the line. */
#include <check.h>
#include <smp.h>

static volatile long neighbours[2] __attribute__((aligned(64)));

static void ping(void *unused)
{
    neighbours[0] = 1;
}

static void pong(void *unused)
{
    neighbours[1] = 1;
}

CHECK(ping_pong)
{
    for (int i = 0; i < 500; i++) {
        smp_run_on(0, ping, NULL);
        smp_run_on(1, pong, NULL);
    }
}
