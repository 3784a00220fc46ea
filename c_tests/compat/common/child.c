#include "child.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "harness/require.h"

static pid_t child;
static FILE *child_stderr;

bool fork_child(void) {
    REQUIRE((child_stderr = tmpfile()), "cannot make a file: %m");
    REQUIRE((child = fork()) >= 0, "cannot fork: %m");
    if (child > 0) return false;
    prctl(PR_SET_DUMPABLE, 0); /* an expected abort should leave no core file */
    dup2(fileno(child_stderr), STDERR_FILENO);
    return true;
}

struct ending await_child(void) {
    int status;
    REQUIRE(waitpid(child, &status, 0) == child, "cannot wait for the child: %m");
    REQUIRE(WIFSIGNALED(status) || WEXITSTATUS(status) == 0, "the child exited with %d", WEXITSTATUS(status));
    struct ending ending = {.signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0};
    rewind(child_stderr);
    ending.printed[fread(ending.printed, 1, sizeof ending.printed - 1, child_stderr)] = '\0';
    fclose(child_stderr);
    return ending;
}

void require_abort(const char *file, int line, struct ending ending, const char *function, const char *cause) {
    char start[100];
    int start_len = snprintf(start, sizeof start, "rsfft: aborting in %s: ", function);
    const char *newline = strchr(ending.printed, '\n');
    bool explained = strncmp(ending.printed, start, start_len) == 0 && strstr(ending.printed + start_len, cause) &&
                     newline && newline[1] == '\0';
    if (ending.signal != SIGABRT || !explained)
        fail(file, line, "%s should abort and say \"%s\", but ended with signal %d and said \"%s\"", function, cause,
             ending.signal, ending.printed);
}
