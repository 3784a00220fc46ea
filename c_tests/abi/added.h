/* What the library has gained since rsfft.h in this folder was frozen. check.sh reads it after that header. */

#define RSFFT_FORMAT_RAID6 8
#define RSFFT_FORMAT_CAUCHY_ORIGINAL 9

typedef struct rsfft_plan rsfft_plan;

size_t rsfft_plan_size(const rsfft_code *code);
rsfft_status rsfft_plan_init(const rsfft_code *code, const uint32_t *missing, size_t missing_count, size_t wanted_count,
                             void *memory, size_t size, rsfft_plan **plan);
rsfft_status rsfft_plan_run(const rsfft_plan *plan, uint8_t *const *shards, size_t len, void *scratch,
                            size_t scratch_size);
