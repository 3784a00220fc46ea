/* Assertions that stay on in release builds. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

#define CHECK(condition) CHECK_EQUAL(!!(condition), 1)
#define CHECK_OK(status) CHECK_EQUAL(status, RSFFT_OK)
#define CHECK_EQUAL(actual, expected) \
    check_equal((long long)(actual), (long long)(expected), #actual, __FILE__, __LINE__)

static inline void check_equal(long long actual, long long expected, const char *text, const char *file, int line) {
    if (actual == expected) return;
    fprintf(stderr, "%s:%d: %s is %lld, not %lld\n", file, line, text, actual, expected);
    exit(EXIT_FAILURE);
}

#endif
