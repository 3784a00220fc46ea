/* Runs a call that may end the program, in a child process. */
#ifndef CHILD_H
#define CHILD_H

#include <stdbool.h>
#include <unistd.h>

struct ending {
    int signal;        /* that ended the child, or 0 if the call returned */
    char printed[512]; /* on stderr */
};

/* Evaluates `expression` in a child, and gives its `struct ending`. */
#define ENDING_OF(expression) (fork_child() ? (void)(expression), _exit(0) : (void)0, await_child())

/* Fails unless `function`, given these arguments, aborts after one line that has its name and `cause`. */
#define REQUIRE_ABORT(cause, function, ...) \
    require_abort(__FILE__, __LINE__, ENDING_OF(function(__VA_ARGS__)), #function, cause)

/* Returns true in the child. There can be one child at a time. */
bool fork_child(void);
struct ending await_child(void);
void require_abort(const char *file, int line, struct ending ending, const char *function, const char *cause);

#endif
