/* The memory of a BBC micro:bit, which also fits inside that of an MPS2 board.
 * For more RAM, pass --defsym=ram_size=... to the linker before this script. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = DEFINED(ram_size) ? ram_size : 16K
}
ENTRY(reset)

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > FLASH
    .data : { data_start = .; *(.data .data.*) data_end = .; } > RAM AT > FLASH
    .bss : { bss_start = .; *(.bss .bss.* COMMON) bss_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) } /* nothing unwinds */
}
data_image = LOADADDR(.data);
stack_top = ORIGIN(RAM) + LENGTH(RAM);
