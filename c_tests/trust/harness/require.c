#include "require.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static _Thread_local char current_case[256];

/* AddressSanitizer has a better report of its own, and Windows has no sigaction. */
#if !defined(__SANITIZE_ADDRESS__) && !defined(_WIN32)
/* Not through stderr: a confined thread dies in the write, and would take that stream's lock with it. */
static void report_fault(int signal) {
    char line[sizeof current_case + 32];
    int len = snprintf(line, sizeof line, "Signal %d in: %s\n", signal, current_case);
    if (write(STDERR_FILENO, line, (size_t)len) < 0) return;
}

__attribute__((constructor)) static void catch_faults(void) {
    /* The handler runs once; the access then repeats and ends the process in the usual way. */
    struct sigaction action = {.sa_handler = report_fault, .sa_flags = SA_RESETHAND};
    sigaction(SIGSEGV, &action, NULL);
}
#endif

void describe_case(const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(current_case, sizeof current_case, format, values);
    va_end(values);
}

void fail(const char *file, int line, const char *format, ...) {
    va_list values;
    va_start(values, format);
    fprintf(stderr, "%s:%d: ", file, line);
    vfprintf(stderr, format, values);
    fprintf(stderr, "\nin: %s\n", current_case);
    va_end(values);
    exit(EXIT_FAILURE);
}

void require_status(const char *file, int line, const char *call, int32_t status, int32_t expected) {
    if (status != expected) fail(file, line, "%s gave status %d, not %d", call, status, expected);
}

void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size ? size : 1);
    REQUIRE(memory, "out of memory");
    return memory;
}
