#include "tools.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "harness/random.h"
#include "harness/require.h"

/* More than the libraries keep scratch for at first. */
enum { THREADS = 24 };

void random_distinct(uint64_t *random, int *numbers, int count, int bound) {
    int *all = zeroed(bound, sizeof *all);
    for (int i = 0; i < bound; i++) all[i] = i;
    for (int i = 0; i < count; i++) {
        int pick = i + random_below(random, bound - i);
        numbers[i] = all[pick];
        all[pick] = all[i];
    }
    free(all);
}

unsigned field_product(unsigned a, unsigned b, unsigned poly) {
    unsigned product = 0;
    for (; b; b >>= 1) {
        if (b & 1) product ^= a;
        a <<= 1;
        if ((a ^ poly) < a) a ^= poly;
    }
    return product;
}

uint32_t fingerprint(const void *bytes, size_t size) {
    uint32_t hash = 2166136261u; /* FNV-1a */
    for (size_t i = 0; i < size; i++) hash = (hash ^ ((const uint8_t *)bytes)[i]) * 16777619u;
    return hash;
}

struct worker {
    pthread_t thread;
    pthread_barrier_t *start;
    void (*body)(uint64_t *, void *);
    uint64_t random;
    void *shared;
};

static void *work(void *context) {
    struct worker *worker = context;
    pthread_barrier_wait(worker->start);
    worker->body(&worker->random, worker->shared);
    return NULL;
}

void run_on_threads(void (*body)(uint64_t *, void *), void *shared) {
    struct worker workers[THREADS];
    pthread_barrier_t start;
    pthread_barrier_init(&start, NULL, THREADS);
    for (size_t i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){.start = &start, .body = body, .random = i, .shared = shared};
        REQUIRE(pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0, "cannot start a thread");
    }
    for (size_t i = 0; i < THREADS; i++) pthread_join(workers[i].thread, NULL);
    pthread_barrier_destroy(&start);
}

void report_provider(const char *function) {
    Dl_info info;
    REQUIRE(dladdr(dlsym(RTLD_DEFAULT, function), &info), "no library has %s", function);
    fprintf(stderr, "%s comes from %s\n", function, info.dli_fname);
}
