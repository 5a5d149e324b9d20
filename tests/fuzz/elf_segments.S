/* A seed for the fuzzer: as many segments as the loader takes, on shared pages, and one spare. */
    .data
    .ascii "\177ELF"
    .byte 2, 1, 1
    .zero 9
    .half 2, 243
    .word 1
    .quad 0x800020, 64, 0
    .word 0
    .half 64, 56, 17, 0, 0, 0

    .set number, 0
    .rept 17
    .word 1 - number / 16, (5 + number) % 8
    .quad 0, 0x800020 + number * 0x1100, 0, 64, 0x1100, 1
    .set number, number + 1
    .endr
