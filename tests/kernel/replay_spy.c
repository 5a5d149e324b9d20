/*
 * `spy [BYTE]`: the replay, over an allocator that prints each call. With BYTE, each allocation
 * also changes that byte of the object before it.
 */
#include <counted.h>
#include <machine.h>
#include <monitor.h>
#include <number.h>

static bool damaging;
static uint64_t damaged_byte;
static char *previous;

static void *spy_alloc(struct kmem_cache *cache, size_t size, uint64_t *total)
{
    cprintf("spy: CPU %d allocates %zu by %s\n", cpu_id(), size, cache ? "cache" : "kmalloc");
    if (damaging && previous)
        previous[damaged_byte] ^= 1;
    previous = counted_alloc(cache, size, total);
    return previous;
}

static void spy_free(struct kmem_cache *cache, void *object, uint64_t *total)
{
    cprintf("spy: CPU %d frees by %s\n", cpu_id(), cache ? "cache" : "kfree");
    counted_free(cache, object, total);
}

#define counted_alloc spy_alloc
#define counted_free  spy_free
#define replay        spied_replay
#include <replay.c> /* NOLINT(bugprone-suspicious-include) */

COMMAND(spy, "[BYTE]", 0, 1, "replay the initrd, and print each call")
{
    struct script script;
    struct replay_result result;

    previous = NULL;
    damaging = argc > 1 && parse_number(argv[1], &damaged_byte);
    assert(
        !script_open(&script, pa2kva(board.initrd.start), board.initrd.end - board.initrd.start));
    replay(&script, &result);
    cprintf("spy: %s after %lu steps\n", result.problem ? result.problem : "done", result.steps);
    return true;
}
