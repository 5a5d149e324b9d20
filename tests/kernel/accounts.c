/* For test_accounts.py: a block that a timer's handler keeps while programs come and go. */
#include <clock.h>
#include <kmem.h>
#include <monitor.h>
#include <proc.h>
#include <string.h>

static void *kept;
static int wanted;
static bool charges_the_group;

/* Once, in the first tick that interrupts a process. It frees the block of the time before. */
static void replace_block(void)
{
    struct thread *thread = current_thread();

    if (!thread_is_process(thread) || !__atomic_exchange_n(&wanted, 0, __ATOMIC_RELAXED))
        return;
    if (charges_the_group)
        account_switch(&container_of(thread, struct proc_struct, thread)->group->account);
    kfree(kept);
    kept = kmalloc(100, GFP_ATOMIC | __GFP_ACCOUNT);
}

COMMAND(keep, "handler|group", 1, 1, "keep a block from the next process's tick, and say who pays")
{
    charges_the_group = strcmp(argv[1], "group") == 0;
    wanted = 1;
    clock_set_hook(replace_block, TICK_NS);
    return true;
}

COMMAND(drop, "", 0, 0, "free the kept block")
{
    clock_set_hook(NULL, 0);
    if (!kept)
        return command_error("no block is kept");
    kfree(kept);
    kept = NULL;
    return true;
}
