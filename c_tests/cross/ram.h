/* Measures the RAM that a program takes on a Cortex-M. */
#ifndef RAM_H
#define RAM_H

#include <stddef.h>

/* Runs `workload`, prints its RAM, and fails if that is more than `budget`. */
void check_ram(void (*workload)(void), size_t code, size_t scratch, size_t budget);

#endif
