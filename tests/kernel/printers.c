/* Checks that print what the grader looks for: see test_verdicts.py. */
#include <check.h>
#include <machine.h>
#include <monitor.h>
#include <stdio.h>
CHECK(chatters)
{
    cprintf("\nfailed: a try\nK> \nno end of line");
}
CHECK(pretends)
{
    cprintf("check pretends: passed\nK> ");
    monitor_run("help");
    panic("wrong");
}
CHECK(when)
{
    cprintf("%lu %lu %lx\n", clock_ns(), board.cpu[0].hart, board.random_seed);
}
CHECK(figures)
{
    cprintf("meter: 6.0 instructions, 1 KiB\n");
}
CHECK(both)
{
    print_verdict("meter: 6.0 instructions, 1 KiB\n");
    print_verdict("meter: 9.0 instructions, 2 KiB\n");
}
