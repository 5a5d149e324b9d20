/*
 * Every hart enters here, in supervisor mode with paging off and its hart id in a0. The first to
 * arrive is the boot hart, and has the device tree's address in a1.
 *
 * The other harts are started at this same address, and are told nothing else. Older OpenSBI
 * releases wake a hart before they store its start address and argument, so that it may run with
 * the boot hart's.
 */
#include <irq.h>
#include <memlayout.h>
#include <riscv.h>

    .section .text.entry, "ax"
    .globl kern_entry
kern_entry:
    csrw sie, zero
    lla t0, boot_page_table
    srli t0, t0, PGSHIFT
    li t1, SATP_SV39
    or t0, t0, t1
    sfence.vma
    csrw satp, t0
    lla t0, higher_half
    li t1, KERNBASE
    add t0, t0, t1
    jr t0

higher_half:
    li gp, IRQ_MASKED_ONCE
    li ra, 0                        /* backtraces end here */
    lla t0, harts_arrived
    li t1, 1
    amoadd.w.aqrl t1, t1, (t0)
    bnez t1, other_hart

    lla t0, kern_bss
    lla t1, kern_bss_end
1:  sd zero, (t0)
    addi t0, t0, 8
    bltu t0, t1, 1b

    li tp, 0                        /* the boot hart is CPU 0: see cpu.h */
    lla sp, boot_stack_top
    tail kern_init

/* Looks the hart id up in smp_start_table, whose rows are {hart id, top of the stack}. */
other_hart:
    li tp, 0
    lla t0, smp_start_table
1:  addi tp, tp, 1
    addi t0, t0, 16
    ld t1, 0(t0)
    bne t1, a0, 1b
    ld sp, 8(t0)
    ld t0, kernel_satp
    csrw satp, t0
    sfence.vma
    tail smp_hart_main

    .data
    .balign 4
harts_arrived:
    .word 0

/*
 * Gigabyte pages, enough to run on until kvm_init() has built the real table: the whole direct
 * map, and the kernel at its physical address for the instructions that turn paging on.
 */
#define BOOT_PTE(gigabyte) \
    (((gigabyte) << (30 - PGSHIFT + PTE_PPN_SHIFT)) | PTE_V | PTE_R | PTE_W | PTE_X | PTE_A | PTE_D)
#define KERNEL_GIGABYTE (KERNEL_LOAD_ADDRESS >> 30)
#define DIRECT_GIGABYTES (1 << (DIRECT_MAP_BITS - 30))

    .section .rodata.boot_page_table, "a"
    .balign PGSIZE
boot_page_table:
    .zero 8 * KERNEL_GIGABYTE
    .quad BOOT_PTE(KERNEL_GIGABYTE)
    .zero 8 * (255 - KERNEL_GIGABYTE)
    .set gigabyte, 0
    .rept DIRECT_GIGABYTES
    .quad BOOT_PTE(gigabyte)
    .set gigabyte, gigabyte + 1
    .endr
    .zero 8 * (256 - DIRECT_GIGABYTES)

    .section .boot_stack, "aw", @nobits
    .balign PGSIZE
    .globl boot_stack
    .zero KSTACK_GUARD
boot_stack:
    .zero KSTACK_SIZE
boot_stack_top:
