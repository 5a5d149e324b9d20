/*
 * void run_user(struct trapframe *frame): runs user code from the frame until it traps, saves it
 * there again, and returns. So to the kernel a stay in user mode is an ordinary call.
 *
 * User code may put anything in sp, gp and tp. The kernel's values wait on its stack, whose address
 * waits in the frame's slot for x0. No trap, no migration: the saved tp is still right.
 */
#include <riscv.h>
#include <trap.h>

/* All but a0, which points to the frame. */
#define USER_REGISTERS 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, \
    23, 24, 25, 26, 27, 28, 29, 30, 31
#define CALLEE_SAVED 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11
#define KEPT_SIZE    (14 * 8)

    .text
    .globl run_user
run_user:
    csrci sstatus, SSTATUS_SIE
    addi sp, sp, -KEPT_SIZE
    .irp n, CALLEE_SAVED
    sd s\n, \n * 8(sp)
    .endr
    sd ra, 12 * 8(sp)
    sd tp, 13 * 8(sp)
    sd sp, 0(a0)

    lla t0, user_trap_entry
    csrw stvec, t0
    csrw sscratch, a0
    li t0, SSTATUS_SPP
    csrc sstatus, t0
    ld t0, TRAPFRAME_EPC(a0)
    csrw sepc, t0
    .irp n, USER_REGISTERS
    ld x\n, \n * 8(a0)
    .endr
    ld a0, 10 * 8(a0)
    sret

    .balign 4
user_trap_entry:
    csrrw a0, sscratch, a0
    .irp n, USER_REGISTERS
    sd x\n, \n * 8(a0)
    .endr
    csrr t0, sscratch
    sd t0, 10 * 8(a0)
    csrr t0, sepc
    sd t0, TRAPFRAME_EPC(a0)
    csrr t0, stval
    sd t0, TRAPFRAME_TVAL(a0)
    csrr t0, scause
    sd t0, TRAPFRAME_CAUSE(a0)
    lla t0, trap_entry
    csrw stvec, t0

    ld sp, 0(a0)
    .irp n, CALLEE_SAVED
    ld s\n, \n * 8(sp)
    .endr
    ld ra, 12 * 8(sp)
    ld tp, 13 * 8(sp)
    addi sp, sp, KEPT_SIZE

    /* If the trap was an interrupt, it is still pending, and the kernel takes it here. */
    li gp, 0
    csrsi sstatus, SSTATUS_SIE
    ret
