#include "confine.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "allocator.h"
#include "require.h"
#include "thread.h"

struct confined {
    void (*body)(void *);
    void *context;
    bool finished;
    size_t allocations;
};

/* From here on the kernel ends this thread at any system call. Only `exit` does so quietly. */
static void forbid_system_calls(void) {
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_THREAD),
    };
    struct sock_fprog program = {COUNT(filter), filter};
    REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0,
            "cannot install a seccomp filter: %m");
}

static void run_confined(void *context) {
    struct confined *confined = context;
    free(zeroed(1, 1)); /* the allocator's own first use on a thread makes system calls */
    heap_use.requests = 0;
    forbid_system_calls();
    confined->body(confined->context);
    confined->allocations = heap_use.requests;
    confined->finished = true;
    syscall(SYS_exit, 0);
}

static struct confined confine(void (*body)(void *), void *context) {
    struct confined confined = {.body = body, .context = context};
    run_on_small_stack(run_confined, &confined);
    return confined;
}

void enter_confined(void (*body)(void *), void *context) {
    struct confined outcome = confine(body, context);
    REQUIRE(outcome.finished, "the library made a system call, or faulted");
    REQUIRE(outcome.allocations == 0, "the library allocated");
}

static void ask_for_parent(void *unused) {
    (void)unused;
    getppid();
}

static void allocate(void *block) { *(void **)block = malloc(1); }

void require_working_detectors(void) {
    describe_case("the test's own detectors");
    void *block = NULL;
    REQUIRE(!confine(ask_for_parent, NULL).finished, "a system call went unnoticed");
    REQUIRE(confine(allocate, &block).allocations == 1, "an allocation went unnoticed");
    free(block);
}
