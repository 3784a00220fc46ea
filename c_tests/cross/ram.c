#include "ram.h"

#include "check.h"

extern char bss_end[]; /* from cortex_m.ld: the lowest address that the stack can reach */

/* The most stack that the workload takes, its own small frames included. */
static size_t stack_depth(void (*workload)(void)) {
    const uint32_t paint = 0xC5A3E197;
    volatile uint32_t *const bottom = (uint32_t *)(((uintptr_t)bss_end + 3) & ~(uintptr_t)3), *top, *at;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (at = bottom; at < top; at++) *at = paint;
    workload();
    for (at = bottom; *at == paint;) at++;
    CHECK(at > bottom && at < top);
    return (size_t)(top - at) * sizeof *at;
}

void check_ram(void (*workload)(void), size_t code, size_t scratch, size_t budget) {
    size_t stack = stack_depth(workload);
    print("RAM: code ", code);
    print(" + scratch ", scratch);
    print(" + stack ", stack);
    print(" = ", code + scratch + stack);
    board_print(" bytes\n");
    CHECK(code + scratch + stack <= budget);
}
