/* The kernel is assembled without the D extension, so its instructions are spelled out. */
#define FLD(n, offset) (0x00053007 | (n) << 7 | (offset) << 20) /* fld fN, offset(a0) */
#define FSD_AT_A0(n)   (0x00053027 | (n) << 20)                 /* fsd fN, 0(a0) */
#define FMV_X_D        0xe2000553                               /* fmv.x.d a0, f0 */
#define FCSR           0x003

#define REGISTERS 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, \
    22, 23, 24, 25, 26, 27, 28, 29, 30, 31

    .text
    .globl fpu_probe, fpu_store_registers, fpu_load_registers
fpu_probe:
    .word FMV_X_D
    ret

fpu_store_registers:
    .irp n, REGISTERS
    .word FSD_AT_A0(\n)
    addi a0, a0, 8
    .endr
    csrr t0, FCSR
    sd t0, 0(a0)
    ret

fpu_load_registers:
    .irp n, REGISTERS
    .word FLD(\n, \n * 8)
    .endr
    ld t0, 32 * 8(a0)
    csrw FCSR, t0
    ret
