//! The routines by which Arm's compilers copy and clear memory, at their smallest. Rust's own are
//! unrolled and take over a KiB, a tenth of a transmitter's image. The library copies little.
//!
//! Like Rust's they are weak, so that even an archive straight from Cargo clashes with no C library.

core::arch::global_asm!(
    r#"
    .syntax unified
    .thumb
    .macro routine name
    .weak \name
    .type \name, %function
    .thumb_func
    \name:
    .endm

    .pushsection .text.__aeabi_memcpy, "ax", %progbits
    .balign 2
1:  ldm r1!, {{r3}}
    stm r0!, {{r3}}
    routine __aeabi_memcpy8
    routine __aeabi_memcpy4
    subs r2, #4
    bhs 1b
    adds r2, #4
    b 3f
2:  ldrb r3, [r1, r2]
    strb r3, [r0, r2]
    routine __aeabi_memcpy
3:  subs r2, #1
    bhs 2b
    bx lr
    .popsection

    .pushsection .text.__aeabi_memclr, "ax", %progbits
    .balign 2
    routine __aeabi_memclr8
    routine __aeabi_memclr4
    movs r2, #0
    b 2f
1:  stm r0!, {{r2}}
2:  subs r1, #4
    bhs 1b
    adds r1, #4
    routine __aeabi_memclr
    movs r2, #0
    b 4f
3:  strb r2, [r0, r1]
4:  subs r1, #1
    bhs 3b
    bx lr
    .popsection

    .purgem routine
"#
);
