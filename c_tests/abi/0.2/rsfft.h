/* The ABI of librsfft.so.0: the header of version 0.2, without its comments, version and bounds on sizes.
 * Programs in the field were compiled against this. A release may add to it, and nothing else. */
#ifndef RSFFT_H
#define RSFFT_H

#include <stddef.h>
#include <stdint.h>

#define RSFFT_FORMAT_NATIVE 0
#define RSFFT_FORMAT_CYCLIC 1
#define RSFFT_FORMAT_CCSDS 2
#define RSFFT_FORMAT_LEOPARD 3
#define RSFFT_FORMAT_ISAL_CAUCHY 4
#define RSFFT_FORMAT_BACKBLAZE 5
#define RSFFT_FORMAT_JERASURE 6
#define RSFFT_FORMAT_ZFEC 7
#define RSFFT_FORMAT_RAID6 8
#define RSFFT_FORMAT_CAUCHY_ORIGINAL 9

#define RSFFT_SOLVER_AUTO 0
#define RSFFT_SOLVER_FDMA 1
#define RSFFT_SOLVER_FMA 2

#define RSFFT_BACKEND_AUTO 0
#define RSFFT_BACKEND_PORTABLE 1
#define RSFFT_BACKEND_SSSE3 2
#define RSFFT_BACKEND_AVX2 3
#define RSFFT_BACKEND_AVX2_GFNI 4
#define RSFFT_BACKEND_AVX512_GFNI 5
#define RSFFT_BACKEND_NEON 6

typedef struct rsfft_code rsfft_code;

typedef struct rsfft_plan rsfft_plan;

typedef int32_t rsfft_status;

typedef struct rsfft_params {
    uint32_t data_count;
    uint32_t parity_count;
    uint32_t format;
    uint32_t symbol_bits;
    uint32_t field_poly;
    uint32_t first_root;
    uint32_t root_step;
    uint32_t spare_parity;
    uint32_t solver;
    uint32_t backend;
    uint32_t reserved[6];
} rsfft_params;

typedef struct rsfft_hint {
    uint16_t second;
    uint8_t second_cost;
    uint8_t other_cost;
} rsfft_hint;
#define RSFFT_OK 0
#define RSFFT_ERR_UNCORRECTABLE -1
#define RSFFT_ERR_CORRUPT -2
#define RSFFT_ERR_TOO_MANY_ERASURES -3
#define RSFFT_ERR_NULL -4
#define RSFFT_ERR_COUNTS -5
#define RSFFT_ERR_FIELD -6
#define RSFFT_ERR_ROOTS -7
#define RSFFT_ERR_OPTION -8
#define RSFFT_ERR_BACKEND -9
#define RSFFT_ERR_BUFFER_SIZE -10
#define RSFFT_ERR_LENGTH -11
#define RSFFT_ERR_INDEX -12
#define RSFFT_ERR_SYMBOL -13
#define RSFFT_ERR_SYMBOL_BITS -14
#define RSFFT_ERR_NO_MEMORY -15
#define RSFFT_ERR_INTERNAL -16

#ifdef __cplusplus
extern "C" {
#endif

uint32_t rsfft_version(void);
const char *rsfft_status_message(rsfft_status status);
extern void rsfft_fatal(void);
const char *rsfft_backend_name(uint32_t backend);
rsfft_status rsfft_code_new(const struct rsfft_params *params, struct rsfft_code **code);
void rsfft_code_free(struct rsfft_code *code);
rsfft_status rsfft_code_size(const struct rsfft_params *params, size_t *size);
rsfft_status rsfft_code_init(const struct rsfft_params *params, void *memory, size_t size, struct rsfft_code **code);
rsfft_status rsfft_code_params(const struct rsfft_code *code, struct rsfft_params *params);
uint32_t rsfft_code_backend(const struct rsfft_code *code);
size_t rsfft_word_scratch_size(const struct rsfft_code *code);
size_t rsfft_frames_scratch_size(const struct rsfft_code *code);
size_t rsfft_shards_scratch_size(const struct rsfft_code *code);
rsfft_status rsfft_encode_u8(const struct rsfft_code *code, const uint8_t *data, size_t data_len, uint8_t *parity,
                             void *scratch, size_t scratch_size);
rsfft_status rsfft_encode_u16(const struct rsfft_code *code, const uint16_t *data, size_t data_len, uint16_t *parity,
                              void *scratch, size_t scratch_size);
rsfft_status rsfft_check_u8(const struct rsfft_code *code, const uint8_t *data, size_t data_len, const uint8_t *parity,
                            void *scratch, size_t scratch_size);
rsfft_status rsfft_check_u16(const struct rsfft_code *code, const uint16_t *data, size_t data_len,
                             const uint16_t *parity, void *scratch, size_t scratch_size);
rsfft_status rsfft_decode_u8(const struct rsfft_code *code, uint8_t *data, size_t data_len, uint8_t *parity,
                             const uint32_t *erasures, size_t erasure_count, uint32_t *changed, size_t *changed_count,
                             void *scratch, size_t scratch_size);
rsfft_status rsfft_decode_u16(const struct rsfft_code *code, uint16_t *data, size_t data_len, uint16_t *parity,
                              const uint32_t *erasures, size_t erasure_count, uint32_t *changed, size_t *changed_count,
                              void *scratch, size_t scratch_size);
size_t rsfft_soft_scratch_size(const struct rsfft_code *code, uint32_t flips);
rsfft_status rsfft_decode_soft_u8(const struct rsfft_code *code, uint8_t *data, size_t data_len, uint8_t *parity,
                                  const uint32_t *erasures, size_t erasure_count, const struct rsfft_hint *hints,
                                  uint32_t flips, uint32_t assurance, uint32_t *changed, size_t *changed_count,
                                  void *scratch, size_t scratch_size);
rsfft_status rsfft_decode_soft_u16(const struct rsfft_code *code, uint16_t *data, size_t data_len, uint16_t *parity,
                                   const uint32_t *erasures, size_t erasure_count, const struct rsfft_hint *hints,
                                   uint32_t flips, uint32_t assurance, uint32_t *changed, size_t *changed_count,
                                   void *scratch, size_t scratch_size);
rsfft_status rsfft_frames_encode_u8(const struct rsfft_code *code, uint8_t *frames, size_t count, size_t stride,
                                    size_t depth, size_t data_len, void *scratch, size_t scratch_size);
rsfft_status rsfft_frames_encode_u16(const struct rsfft_code *code, uint16_t *frames, size_t count, size_t stride,
                                     size_t depth, size_t data_len, void *scratch, size_t scratch_size);
rsfft_status rsfft_frames_decode_u8(const struct rsfft_code *code, uint8_t *frames, size_t count, size_t stride,
                                    size_t depth, size_t data_len, const uint8_t *erased, int32_t *changed_counts,
                                    void *scratch, size_t scratch_size);
rsfft_status rsfft_frames_decode_u16(const struct rsfft_code *code, uint16_t *frames, size_t count, size_t stride,
                                     size_t depth, size_t data_len, const uint8_t *erased, int32_t *changed_counts,
                                     void *scratch, size_t scratch_size);
rsfft_status rsfft_shards_encode(const struct rsfft_code *code, const uint8_t *const *data, uint8_t *const *parity,
                                 size_t len, void *scratch, size_t scratch_size);
rsfft_status rsfft_shards_update(const struct rsfft_code *code, uint32_t index, const uint8_t *before,
                                 const uint8_t *after, uint8_t *const *parity, size_t len, void *scratch,
                                 size_t scratch_size);
rsfft_status rsfft_shards_check(const struct rsfft_code *code, const uint8_t *const *shards, size_t len, void *scratch,
                                size_t scratch_size);
rsfft_status rsfft_shards_reconstruct(const struct rsfft_code *code, uint8_t *const *shards, size_t len,
                                      const uint32_t *missing, size_t missing_count, void *scratch,
                                      size_t scratch_size);
rsfft_status rsfft_shards_correct(const struct rsfft_code *code, uint8_t *const *shards, size_t len,
                                  const uint32_t *missing, size_t missing_count, size_t *wrong, void *scratch,
                                  size_t scratch_size);
rsfft_status rsfft_shards_locate(const struct rsfft_code *code, const uint8_t *const *shards, size_t len,
                                 const uint32_t *missing, size_t missing_count, size_t *wrong, void *scratch,
                                 size_t scratch_size);
rsfft_status rsfft_shards_salvage(const struct rsfft_code *code, uint8_t *const *shards, size_t len,
                                  const uint32_t *missing, size_t missing_count, size_t *wrong, int32_t *errors,
                                  void *scratch, size_t scratch_size);
size_t rsfft_plan_size(const struct rsfft_code *code);
rsfft_status rsfft_plan_init(const struct rsfft_code *code, const uint32_t *missing, size_t missing_count,
                             size_t wanted_count, void *memory, size_t size, struct rsfft_plan **plan);
rsfft_status rsfft_plan_run(const struct rsfft_plan *plan, uint8_t *const *shards, size_t len, void *scratch,
                            size_t scratch_size);

#ifdef __cplusplus
}
#endif

#endif
