/* Checks that end the test at the first failure, and say which case was running. */
#ifndef REQUIRE_H
#define REQUIRE_H

#include <stddef.h>
#include <stdint.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define REQUIRE(condition, ...) ((condition) ? (void)0 : fail(__FILE__, __LINE__, __VA_ARGS__))

#define REQUIRE_STATUS(call, expected) require_status(__FILE__, __LINE__, #call, call, expected)

/* Names this thread's case in every later failure, a memory fault included. */
void describe_case(const char *format, ...) __attribute__((format(printf, 1, 2)));

_Noreturn void fail(const char *file, int line, const char *format, ...) __attribute__((format(printf, 3, 4)));
void require_status(const char *file, int line, const char *call, int32_t status, int32_t expected);

/* calloc, but never NULL. */
void *zeroed(size_t count, size_t size);

#endif
