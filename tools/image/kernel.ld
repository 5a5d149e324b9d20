/* The kernel is linked where the direct map shows it: see kern/driver/memlayout.h. */
OUTPUT_ARCH(riscv)
ENTRY(kern_load_address)

kern_load_address = 0x80200000;
direct_map = 0xffffffc000000000;

PHDRS {
    text PT_LOAD FLAGS(5);
    rodata PT_LOAD FLAGS(4);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = direct_map + kern_load_address;

    /* Each part starts on a page, so that it can have permissions of its own. */
    .text : AT(kern_load_address) {
        kern_text = .;
        KEEP(*(.text.entry))
        *(.text .text.*)
    } :text

    .rodata : ALIGN(4096) {
        kern_rodata = .;
        *(.rodata .rodata.* .srodata .srodata.* .data.rel.ro .data.rel.ro.* .got .got.*)

        . = ALIGN(8);
        commands_start = .;
        KEEP(*(SORT(.commands.*)))
        commands_end = .;

        checks_start = .;
        KEEP(*(.checks))
        checks_end = .;
    } :rodata

    .eh_frame : ALIGN(8) {
        unwind_start = .;
        KEEP(*(.eh_frame))
        unwind_end = .;
    } :rodata

    /* From link.sh. They come last, so that their size moves no code and no constant. */
    .tables : ALIGN(8) { *(.tables) *(.tables.names) } :rodata

    .data : ALIGN(4096) {
        kern_data = .;
        *(.data .data.* .sdata .sdata.*)
    } :data

    .bss : ALIGN(4096) {
        kern_bss = .;
        *(.bss.read_mostly)
        . = ALIGN(64);
        *(.sbss .sbss.* .bss .bss.* COMMON)
        . = ALIGN(4096);
        kern_bss_end = .;
        KEEP(*(.boot_stack))
        kern_end = .;
    } :data
    kern_size = ABSOLUTE(kern_end - kern_text);

    /* Any section that is not named in this file is a link error. */
    .debug_abbrev 0 : { *(.debug_abbrev) }
    .debug_addr 0 : { *(.debug_addr) }
    .debug_aranges 0 : { *(.debug_aranges) }
    .debug_frame 0 : { *(.debug_frame) }
    .debug_info 0 : { *(.debug_info) }
    .debug_line 0 : { *(.debug_line) }
    .debug_line_str 0 : { *(.debug_line_str) }
    .debug_loc 0 : { *(.debug_loc) }
    .debug_loclists 0 : { *(.debug_loclists) }
    .debug_macro 0 : { *(.debug_macro) }
    .debug_ranges 0 : { *(.debug_ranges) }
    .debug_rnglists 0 : { *(.debug_rnglists) }
    .debug_str 0 : { *(.debug_str) }
    .debug_str_offsets 0 : { *(.debug_str_offsets) }
    .riscv.attributes 0 : { *(.riscv.attributes) }
    .symtab 0 : { *(.symtab) }
    .strtab 0 : { *(.strtab) }
    .shstrtab 0 : { *(.shstrtab) }
    .rela.dyn : { *(.rela.*) }
    /DISCARD/ : { *(.comment .note .note.* .llvm_addrsig) }
}

ASSERT(SIZEOF(.rela.dyn) == 0, "the kernel must need no relocation at run time")
