/* Checks for tests that must also run without a C library. */
#ifndef CHECK_H
#define CHECK_H

#include <rsfft.h>

#include "board.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))

/* If not NULL, a failed check prints these too. */
extern const rsfft_params *params_under_test;

_Noreturn void check_failed(const char *file, int line, const char *condition);

/* Prints the label and then the number. */
void print(const char *label, unsigned long number);
void print_shape(const rsfft_params *params);

/* The same sequence on every target. */
uint32_t random_bits(unsigned count);
void random_restart(void);

#endif
