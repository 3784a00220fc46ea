/* board.h for qemu-riscv32 with no C library, whose Linux system calls stand in for a serial port. */
#include <stddef.h>

#include "board.h"

enum { SYS_WRITE = 64, SYS_EXIT = 93, STANDARD_OUTPUT = 1 };

int main(void);

static void system_call(long number, long first, const void *second, size_t third) {
    register long a0 __asm__("a0") = first;
    register const void *a1 __asm__("a1") = second;
    register size_t a2 __asm__("a2") = third;
    register long a7 __asm__("a7") = number;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
}

void board_print(const char *text) {
    size_t length = 0;
    while (text[length] != '\0') length++;
    system_call(SYS_WRITE, STANDARD_OUTPUT, text, length);
}

void board_exit(int status) {
    for (;;) system_call(SYS_EXIT, status, NULL, 0);
}

void _start(void) { board_exit(main()); }

/* GCC calls these two to initialise and to copy a struct. */
void *memset(void *to, int byte, size_t size) {
    for (size_t i = 0; i < size; i++) ((char *)to)[i] = (char)byte;
    return to;
}

void *memcpy(void *to, const void *from, size_t size) {
    for (size_t i = 0; i < size; i++) ((char *)to)[i] = ((const char *)from)[i];
    return to;
}
