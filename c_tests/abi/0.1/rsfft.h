/* The ABI of librsfft.so.0: the header of the first release, without its comments and version.
 * Programs in the field were compiled against this. A release may add to it, and nothing else. */
#ifndef RSFFT_H
#define RSFFT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

uint32_t rsfft_version(void);

typedef int32_t rsfft_status;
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

const char *rsfft_status_message(rsfft_status status);

#define RSFFT_FORMAT_NATIVE 0
#define RSFFT_FORMAT_CYCLIC 1
#define RSFFT_FORMAT_CCSDS 2
#define RSFFT_FORMAT_LEOPARD 3
#define RSFFT_FORMAT_ISAL_CAUCHY 4
#define RSFFT_FORMAT_BACKBLAZE 5
#define RSFFT_FORMAT_JERASURE 6
#define RSFFT_FORMAT_ZFEC 7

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

const char *rsfft_backend_name(uint32_t backend);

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

typedef struct rsfft_code rsfft_code;

rsfft_status rsfft_code_new(const rsfft_params *params, rsfft_code **code);
void rsfft_code_free(rsfft_code *code);

rsfft_status rsfft_code_size(const rsfft_params *params, size_t *size);
rsfft_status rsfft_code_init(const rsfft_params *params, void *memory, size_t size, rsfft_code **code);

rsfft_status rsfft_code_params(const rsfft_code *code, rsfft_params *params);
uint32_t rsfft_code_backend(const rsfft_code *code);

size_t rsfft_word_scratch_size(const rsfft_code *code);
size_t rsfft_shards_scratch_size(const rsfft_code *code);

rsfft_status rsfft_encode_u8(const rsfft_code *code, const uint8_t *data, size_t data_len, uint8_t *parity,
                             void *scratch, size_t scratch_size);
rsfft_status rsfft_encode_u16(const rsfft_code *code, const uint16_t *data, size_t data_len, uint16_t *parity,
                              void *scratch, size_t scratch_size);

rsfft_status rsfft_check_u8(const rsfft_code *code, const uint8_t *data, size_t data_len, const uint8_t *parity,
                            void *scratch, size_t scratch_size);
rsfft_status rsfft_check_u16(const rsfft_code *code, const uint16_t *data, size_t data_len, const uint16_t *parity,
                             void *scratch, size_t scratch_size);

rsfft_status rsfft_decode_u8(const rsfft_code *code, uint8_t *data, size_t data_len, uint8_t *parity,
                             const uint32_t *erasures, size_t erasure_count, uint32_t *changed,
                             size_t *changed_count, void *scratch, size_t scratch_size);
rsfft_status rsfft_decode_u16(const rsfft_code *code, uint16_t *data, size_t data_len, uint16_t *parity,
                              const uint32_t *erasures, size_t erasure_count, uint32_t *changed,
                              size_t *changed_count, void *scratch, size_t scratch_size);

rsfft_status rsfft_shards_encode(const rsfft_code *code, const uint8_t *const *data, uint8_t *const *parity,
                                 size_t len, void *scratch, size_t scratch_size);

rsfft_status rsfft_shards_update(const rsfft_code *code, uint32_t index, const uint8_t *before,
                                 const uint8_t *after, uint8_t *const *parity, size_t len, void *scratch,
                                 size_t scratch_size);

rsfft_status rsfft_shards_check(const rsfft_code *code, const uint8_t *const *shards, size_t len, void *scratch,
                                size_t scratch_size);

rsfft_status rsfft_shards_reconstruct(const rsfft_code *code, uint8_t *const *shards, size_t len,
                                      const uint32_t *missing, size_t missing_count, void *scratch,
                                      size_t scratch_size);

rsfft_status rsfft_shards_correct(const rsfft_code *code, uint8_t *const *shards, size_t len,
                                  const uint32_t *missing, size_t missing_count, size_t *wrong, void *scratch,
                                  size_t scratch_size);

rsfft_status rsfft_shards_locate(const rsfft_code *code, const uint8_t *const *shards, size_t len,
                                 const uint32_t *missing, size_t missing_count, size_t *wrong, void *scratch,
                                 size_t scratch_size);

rsfft_status rsfft_shards_salvage(const rsfft_code *code, uint8_t *const *shards, size_t len,
                                  const uint32_t *missing, size_t missing_count, size_t *wrong, int32_t *errors,
                                  void *scratch, size_t scratch_size);

#ifdef __cplusplus
}
#endif
#endif
