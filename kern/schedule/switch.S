/* void switch_to(struct context *from, const struct context *to): returns as the other thread. */
    .text
    .globl switch_to, thread_entry
switch_to:
    sd ra, 0(a0)
    sd sp, 8(a0)
    ld ra, 0(a1)
    ld sp, 8(a1)
    .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
    sd s\n, 16 + \n * 8(a0)
    ld s\n, 16 + \n * 8(a1)
    .endr
    ret

/* Where a new thread's context points. */
thread_entry:
    li ra, 0                        /* backtraces end here */
    tail thread_begin
