/* Threads that share a code, or a plan, get the results that one thread would. */
#include <pthread.h>

#include "harness/require.h"
#include "harness/trial.h"

enum { THREADS = 4, ROUNDS = 3 };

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
    const struct trial *planned; /* has the plan that all share */
};

static void *run_worker(void *context) {
    const struct worker *worker = context;
    for_each_scenario(worker->code, worker->size, ON_HEAP, false, run_scenario);
    if (!worker->planned) return NULL;

    /* The same seed loses the same shards at any size. */
    struct scenario scenario = worker->planned->scenario;
    scenario.size = 10 * worker->size;
    struct trial trial = trial_new(scenario);
    trial.call.plan = worker->planned->call.plan;
    for (int round = 0; round < ROUNDS; round++) trial_verify(&trial, invoke(trial.call));
    trial_free(&trial);
    return NULL;
}

static void share_code(const struct code *code) {
    struct scenario planning = {code, PLAN_RUN, MOST_LOST, 1, AFTER_GUARD, false, 1};
    bool has_plans = scenario_applies(planning);
    struct trial planned = has_plans ? trial_new(planning) : (struct trial){0};

    void (*enter_alone)(void (*)(void *), void *) = enter_library;
    enter_library = enter_together;
    struct worker workers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        /* Close sizes give different data, but the same scenarios, as the barrier needs. */
        workers[i] = (struct worker){.code = code, .size = 120 + i, .planned = has_plans ? &planned : NULL};
        REQUIRE(pthread_create(&workers[i].thread, NULL, run_worker, &workers[i]) == 0, "cannot start a thread");
    }
    for (size_t i = 0; i < THREADS; i++) pthread_join(workers[i].thread, NULL);
    enter_library = enter_alone;
    if (has_plans) trial_free(&planned);
}

int main(void) {
    pthread_barrier_init(&barrier, NULL, THREADS);
    for_each_usual_code(AFTER_GUARD, share_code);
}
