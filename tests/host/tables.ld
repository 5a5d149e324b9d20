/* Added to the host's own linker script: the tables that COMMAND() and CHECK_IN() fill. */
SECTIONS {
    .tables : ALIGN(8) {
        commands_start = .;
        KEEP(*(SORT(.commands.*)))
        commands_end = .;

        checks_start = .;
        KEEP(*(.checks))
        checks_end = .;
    }
}
INSERT AFTER .data;
