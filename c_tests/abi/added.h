/* What the library has gained since rsfft.h in this folder was frozen. check.sh reads it after that header. */

#define RSFFT_FORMAT_RAID6 8
#define RSFFT_FORMAT_CAUCHY_ORIGINAL 9

typedef struct rsfft_plan rsfft_plan;

size_t rsfft_plan_size(const rsfft_code *code);
rsfft_status rsfft_plan_init(const rsfft_code *code, const uint32_t *missing, size_t missing_count, size_t wanted_count,
                             void *memory, size_t size, rsfft_plan **plan);
rsfft_status rsfft_plan_run(const rsfft_plan *plan, uint8_t *const *shards, size_t len, void *scratch,
                            size_t scratch_size);

typedef struct rsfft_hint rsfft_hint;
_Static_assert(sizeof(rsfft_hint) == 4 && _Alignof(rsfft_hint) == 2, "the size of rsfft_hint");
_Static_assert(offsetof(rsfft_hint, second) == 0 && offsetof(rsfft_hint, second_cost) == 2 &&
                   offsetof(rsfft_hint, other_cost) == 3,
               "the layout of rsfft_hint");

size_t rsfft_soft_scratch_size(const rsfft_code *code, uint32_t flips);
rsfft_status rsfft_decode_soft_u8(const rsfft_code *code, uint8_t *data, size_t data_len, uint8_t *parity,
                                  const uint32_t *erasures, size_t erasure_count, const rsfft_hint *hints,
                                  uint32_t flips, uint32_t assurance, uint32_t *changed, size_t *changed_count,
                                  void *scratch, size_t scratch_size);
rsfft_status rsfft_decode_soft_u16(const rsfft_code *code, uint16_t *data, size_t data_len, uint16_t *parity,
                                   const uint32_t *erasures, size_t erasure_count, const rsfft_hint *hints,
                                   uint32_t flips, uint32_t assurance, uint32_t *changed, size_t *changed_count,
                                   void *scratch, size_t scratch_size);

size_t rsfft_frames_scratch_size(const rsfft_code *code);
rsfft_status rsfft_frames_encode_u8(const rsfft_code *code, uint8_t *frames, size_t count, size_t stride, size_t depth,
                                    size_t data_len, void *scratch, size_t scratch_size);
rsfft_status rsfft_frames_encode_u16(const rsfft_code *code, uint16_t *frames, size_t count, size_t stride,
                                     size_t depth, size_t data_len, void *scratch, size_t scratch_size);
rsfft_status rsfft_frames_decode_u8(const rsfft_code *code, uint8_t *frames, size_t count, size_t stride, size_t depth,
                                    size_t data_len, const uint8_t *erased, int32_t *changed_counts, void *scratch,
                                    size_t scratch_size);
rsfft_status rsfft_frames_decode_u16(const rsfft_code *code, uint16_t *frames, size_t count, size_t stride,
                                     size_t depth, size_t data_len, const uint8_t *erased, int32_t *changed_counts,
                                     void *scratch, size_t scratch_size);
