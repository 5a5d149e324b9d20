/* A function of 8 bytes for each operation that the stepper leaves to the real CPU. */
    .option norvc
    .macro operation instruction:vararg
    \instruction
    ret
    .endm

    .text
    .balign 4
    .globl operations, operations_end
operations:
    .irp op, add, sub, sll, slt, sltu, xor, srl, sra, or, and, addw, subw, sllw, srlw, sraw
    operation \op a0, a0, a1
    .endr
    .irp op, mul, mulh, mulhsu, mulhu, div, divu, rem, remu, mulw, divw, divuw, remw, remuw
    operation \op a0, a0, a1
    .endr
    .irp op, lb, lh, lw, ld, lbu, lhu, lwu, lr.w, lr.d
    operation \op a0, (a0)
    .endr
    .irp op, sb, sh, sw, sd
    operation \op a1, (a0)
    .endr
    .irp op, sc, amoswap, amoadd, amoxor, amoand, amoor, amomin, amomax, amominu, amomaxu
    operation \op\().w a0, a1, (a0)
    operation \op\().d a0, a1, (a0)
    .endr
operations_end:
