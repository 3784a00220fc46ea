#include "thread.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

#include "require.h"

/* The guard is wider than any frame could jump. It also lets us report a larger stack than there is, where the
 * C library refuses one this small. */
enum { STACK_SIZE = 64 << 10, GUARD_SIZE = 1 << 20, PAINT = 0x5C };

struct task {
    void (*body)(void *);
    void *context;
};

static void *run_task(void *task) {
    ((struct task *)task)->body(((struct task *)task)->context);
    return NULL;
}

size_t run_on_small_stack(void (*body)(void *), void *context) {
    static uint8_t *guard;
    if (!guard) {
        guard = mmap(NULL, GUARD_SIZE + STACK_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        REQUIRE(guard != MAP_FAILED, "mmap: %m");
        REQUIRE(mprotect(guard + GUARD_SIZE, STACK_SIZE, PROT_READ | PROT_WRITE) == 0, "mprotect: %m");
    }
    uint8_t *stack = memset(guard + GUARD_SIZE, PAINT, STACK_SIZE);

    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    REQUIRE(pthread_attr_setstack(&attributes, guard, GUARD_SIZE + STACK_SIZE) == 0, "cannot set the stack");
    struct task task = {body, context};
    REQUIRE(pthread_create(&thread, &attributes, run_task, &task) == 0, "cannot start a thread");
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);

    size_t untouched = 0;
    while (stack[untouched] == PAINT) untouched++;
    return STACK_SIZE - untouched;
}
