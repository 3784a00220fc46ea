/* Threads that share a code get the results that one thread would. */
#include <pthread.h>

#include "harness/require.h"
#include "harness/trial.h"

enum { THREADS = 4 };

static pthread_barrier_t barrier;

/* The threads run the same scenarios, each on data of its own, and enter the library together. */
static void enter_together(void (*body)(void *), void *context) {
    pthread_barrier_wait(&barrier);
    body(context);
}

struct worker {
    pthread_t thread;
    const struct code *code;
    size_t size;
};

static void *run_worker(void *context) {
    const struct worker *worker = context;
    for_each_scenario(worker->code, worker->size, ON_HEAP, false, run_scenario);
    return NULL;
}

static void share_code(const struct code *code) {
    void (*enter_alone)(void (*)(void *), void *) = enter_library;
    enter_library = enter_together;
    struct worker workers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        /* Close sizes give different data, but the same scenarios, as the barrier needs. */
        workers[i] = (struct worker){.code = code, .size = 120 + i};
        REQUIRE(pthread_create(&workers[i].thread, NULL, run_worker, &workers[i]) == 0, "cannot start a thread");
    }
    for (size_t i = 0; i < THREADS; i++) pthread_join(workers[i].thread, NULL);
    enter_library = enter_alone;
}

int main(void) {
    pthread_barrier_init(&barrier, NULL, THREADS);
    for_each_usual_code(AFTER_GUARD, share_code);
}
