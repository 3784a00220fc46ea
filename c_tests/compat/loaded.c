/* loaded LIBRARY CYCLES
 *
 * Opens a drop-in as a plugin host would, encodes with it and closes it again. After the first two cycles, in which the
 * loader sets itself up, a cycle must give back every block that it took. */
#include <dlfcn.h>
#include <stdlib.h>

#include "harness/allocator.h"
#include "harness/require.h"

enum { MAX_K = 1000, MAX_WORK = 512, LEN = 8192, WORDS = 4000 };

static uint8_t buffers[MAX_K + MAX_WORK][LEN], *data[MAX_K], *parity[MAX_WORK];
static void *library;

/* Calls a function of the library, given its result and its parameters. */
#define CALL(result, name, ...) ((result(*)(__VA_ARGS__))dlsym(library, #name))

static void use_leopard(void) {
    REQUIRE_STATUS(CALL(int, leo_init_, int)(2), 0);
    const unsigned shapes[][4] = {/* bytes, k, r, work count */ {LEN, 20, 4, 8}, {64, MAX_K, 200, MAX_WORK}};
    for (size_t i = 0; i < COUNT(shapes); i++) {
        const unsigned *s = shapes[i];
        int result = CALL(int, leo_encode, uint64_t, unsigned, unsigned, unsigned, void *, void *)(s[0], s[1], s[2],
                                                                                                   s[3], data, parity);
        REQUIRE_STATUS(result, 0);
    }
}

static void use_isal(void) {
    static uint8_t tables[32 * 20 * 4];
    CALL(void, ec_init_tables, int, int, void *, void *)(20, 4, data[0], tables);
    CALL(void, ec_encode_data, int, int, int, void *, void *, void *)(LEN, 20, 4, tables, data, parity);
}

static void use_jerasure(void) {
    for (int w = 8; w <= 16; w += 8) {
        int *matrix = CALL(int *, cauchy_original_coding_matrix, int, int, int)(20, 4, w);
        CALL(void, jerasure_matrix_encode, int, int, int, int *, void *, void *, int)(20, 4, w, matrix, data, parity,
                                                                                      LEN);
        free(matrix);
    }
}

static void use_fec(void) {
    void *rs = CALL(void *, init_rs_char, int, int, int, int, int, int)(8, 0x11D, 0, 1, 32, 0);
    for (int i = 0; i < WORDS; i++) CALL(void, encode_rs_char, void *, void *, void *)(rs, data[i % MAX_K], parity[0]);
    CALL(void, free_rs_char, void *)(rs);
}

static void use_correct(void) {
    void *rs = CALL(void *, correct_reed_solomon_create, uint16_t, uint8_t, uint8_t, size_t)(0x11D, 0, 1, 32);
    for (int i = 0; i < WORDS; i++)
        CALL(long, correct_reed_solomon_encode, void *, void *, size_t, void *)(rs, data[i % MAX_K], 223, parity[0]);
    CALL(void, correct_reed_solomon_destroy, void *)(rs);
}

static void cycle(const char *path) {
    static const struct {
        const char *function;
        void (*use)(void);
    } apis[] = {{"leo_encode", use_leopard},
                {"ec_encode_data", use_isal},
                {"jerasure_matrix_encode", use_jerasure},
                {"encode_rs_char", use_fec},
                {"correct_reed_solomon_encode", use_correct}};
    library = dlopen(path, RTLD_NOW);
    REQUIRE(library, "%s", dlerror());
    size_t api = 0;
    while (!dlsym(library, apis[api].function)) REQUIRE(++api < COUNT(apis), "%s is no drop-in", path);
    apis[api].use();
    REQUIRE(dlclose(library) == 0 && !dlopen(path, RTLD_NOW | RTLD_NOLOAD), "it was not unloaded");
}

int main(int argc, char **argv) {
    REQUIRE(argc == 3, "usage: loaded LIBRARY CYCLES");
    for (size_t i = 0; i < MAX_K; i++) data[i] = buffers[i];
    for (size_t i = 0; i < MAX_WORK; i++) parity[i] = buffers[MAX_K + i];
    for (size_t i = 0; i < MAX_K * 256; i++) buffers[i / 256][i % 256] = (uint8_t)(i | 1);

    for (int i = 0; i < atoi(argv[2]); i++) {
        size_t held = heap_use.blocks_held;
        cycle(argv[1]);
        REQUIRE(i < 2 || heap_use.blocks_held == held, "cycle %d leaked %zu blocks", i, heap_use.blocks_held - held);
    }
}
