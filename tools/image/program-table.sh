#!/bin/sh
# usage: program-table.sh FILE.elf...
# Prints the assembly source of a struct program (kern/process/exec.h) for each file.
# FILE.unwind and FILE.lines lie beside it.
set -eu

printf '.section .rodata.programs, "a"\n.balign 8\n.globl programs_start, programs_end\n'
echo 'programs_start:'
for file in "$@"; do
    name=${file##*/}
    printf '%s\n' '.quad 1f, 2f, 3f - 2f, 5f' '.pushsection .rodata.program_files, "a"' \
        "1: .asciz \"${name%.elf}\"" \
        '.balign 8' "2: .incbin \"$file\"" 3: \
        '.balign 8' "4: .incbin \"${file%.elf}.unwind\"" \
        '.balign 8' "5: .include \"${file%.elf}.lines\"" .popsection
done
echo 'programs_end:'
