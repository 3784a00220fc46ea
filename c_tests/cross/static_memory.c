/* The macros for static arrays cover the size queries, for every format, solver and backend of this
 * target. */
#include "check.h"

/* On the widest vectors, the longest short code outgrows the longest of all. */
static uint8_t memory[RSFFT_MAX_(RSFFT_CODE_SIZE_MAX(8 + 8, 1 << 16, 1 << 16), RSFFT_CODE_SIZE_MAX(16, 8176, 16))];

/* All are constant expressions, whatever the form of their arguments. */
_Static_assert(RSFFT_WORD_SCRATCH_MAX(4 | 8, 1 << 7, 1 ? 32 : 0) == RSFFT_WORD_SCRATCH_MAX(12, 128, 32), "");
_Static_assert(RSFFT_SOFT_SCRATCH_MAX(4 | 8, 1 << 7, 1 ? 32 : 0, 1 | 8) == RSFFT_SOFT_SCRATCH_MAX(12, 128, 32, 9), "");
_Static_assert(RSFFT_FRAMES_SCRATCH_MAX(4 | 8, 1 << 7, 1 ? 32 : 0) == RSFFT_FRAMES_SCRATCH_MAX(12, 128, 32), "");
_Static_assert(RSFFT_SHARDS_SCRATCH_MAX(4 | 8, 1 << 7, 1 ? 32 : 0) == RSFFT_SHARDS_SCRATCH_MAX(12, 128, 32), "");
_Static_assert(RSFFT_CODE_SIZE_MAX(4 | 8, 1 << 7, 1 ? 32 : 0) == RSFFT_CODE_SIZE_MAX(12, 128, 32), "");

#if !RSFFT_VECTORS_ && UINTPTR_MAX == UINT32_MAX
_Static_assert(RSFFT_SHARDS_SCRATCH_MAX(8, 10, 4) <= 4096 && RSFFT_SHARDS_SCRATCH_MAX(8, 32, 16) <= 16384, "");
#endif

static unsigned long codes_checked[RSFFT_FORMAT_CAUCHY_ORIGINAL + 1];

static void check_code(const rsfft_params *params) {
    size_t size;
    rsfft_status status = rsfft_code_size(params, &size);
    if (status == RSFFT_ERR_COUNTS || status == RSFFT_ERR_FIELD || status == RSFFT_ERR_BACKEND) return;
    CHECK(status == RSFFT_OK);

    uint32_t m = params->symbol_bits, k = params->data_count, r = params->parity_count;
    CHECK(size <= RSFFT_CODE_SIZE_MAX(m, k, r));
    CHECK(size <= sizeof memory);
    rsfft_code *code;
    CHECK(rsfft_code_init(params, memory, size, &code) == RSFFT_OK);
    CHECK(rsfft_word_scratch_size(code) <= RSFFT_WORD_SCRATCH_MAX(m, k, r));
    /* From the first flip on, each adds a level of rows. So the ends stand for the numbers between. */
    CHECK(rsfft_soft_scratch_size(code, 0) <= RSFFT_SOFT_SCRATCH_MAX(m, k, r, 0));
    CHECK(rsfft_soft_scratch_size(code, 1) <= RSFFT_SOFT_SCRATCH_MAX(m, k, r, 1));
    CHECK(rsfft_soft_scratch_size(code, 16) <= RSFFT_SOFT_SCRATCH_MAX(m, k, r, 16));
    CHECK(rsfft_frames_scratch_size(code) <= RSFFT_FRAMES_SCRATCH_MAX(m, k, r));
    CHECK(rsfft_shards_scratch_size(code) <= RSFFT_SHARDS_SCRATCH_MAX(m, k, r));
    if (params->backend == RSFFT_BACKEND_PORTABLE) {
        /* Without vectors, frames cost one word more than words do, and perhaps a byte to align it. */
        size_t unaligned = rsfft_word_scratch_size(code) + (k + r) * (m > 8 ? 2 : 1);
        CHECK(rsfft_frames_scratch_size(code) == unaligned || rsfft_frames_scratch_size(code) == unaligned + 1);
    }
    codes_checked[params->format]++;
}

static void check_shape(uint32_t m, uint32_t k, uint32_t r) {
    static rsfft_params params;
    params_under_test = &params;
    params = (rsfft_params){.symbol_bits = m, .data_count = k, .parity_count = r};
    for (params.format = 0; params.format < COUNT(codes_checked); params.format++) {
        /* AUTO takes the memory of one of the others, so large fields, which are slow to make, skip it. */
        for (params.solver = m > 8 ? RSFFT_SOLVER_FDMA : RSFFT_SOLVER_AUTO; params.solver <= RSFFT_SOLVER_FMA;
             params.solver++) {
            for (params.backend = RSFFT_BACKEND_PORTABLE; params.backend <= RSFFT_BACKEND_NEON; params.backend++) {
                check_code(&params);
            }
        }
    }
}

/* The shortest and the longest codes, the longest of CYCLIC and of LEOPARD, and one at random. */
static void check_parity_count(uint32_t m, uint32_t r) {
    uint32_t field_size = (uint32_t)1 << m, block = 1;
    if (r >= field_size) return;
    while (block < r) block *= 2;
    check_shape(m, 1, r);
    check_shape(m, field_size - r, r);
    check_shape(m, field_size - r - 1, r);
    if (block > r + 1) check_shape(m, field_size - block, r);
    check_shape(m, 1 + (random_bits(m) >> random_bits(8) % m) % (field_size - r), r);
}

int main(void) {
    /* Large fields are slow to make under an emulator, and so are sampled more thinly. */
    for (uint32_t m = 2; m <= 16; m += m < 12 ? 1 : 4) {
        /* Sizes round r up to a power of two, so they jump just past one. */
        for (uint32_t power = 1; power < (uint32_t)1 << m; power *= m < 16 ? 2 : 8) {
            if (m <= 8) check_parity_count(m, power);
            check_parity_count(m, power + 1);
        }
        check_parity_count(m, ((uint32_t)1 << m) - 2);
    }
    /* The largest short codes, and the largest whose frames go in batches. */
    for (uint32_t r = 16; r <= 256; r *= 2) {
        if (r <= 128) check_shape(13, 32768 / r - r, r);
        check_shape(16, 131072 / r - r, r);
    }
    check_shape(10, 1024 - 128, 128);
    check_shape(12, 1024 - 65, 65);
    check_shape(16, 1024 - 128, 128);
    check_shape(8, 10, 4);
    check_shape(8, 4, 73);
    check_shape(8, 32, 16);
    unsigned long total = 0;
    for (size_t format = 0; format < COUNT(codes_checked); format++) {
        CHECK(codes_checked[format] > 0);
        total += codes_checked[format];
    }
    print("the macros cover ", total);
    board_print(" codes\n");
    return 0;
}
