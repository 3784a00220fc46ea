#include "call.h"

static void enter_directly(void (*body)(void *), void *context) { body(context); }

void (*enter_library)(void (*body)(void *), void *context) = enter_directly;

const char *function_name(enum function function) {
    static const char *const names[FUNCTIONS] = {
        "encode_u8",          "encode_u16",         "check_u8",           "check_u16",
        "decode_u8",          "decode_u16",         "decode_soft_u8",     "decode_soft_u16",
        "frames_encode_u8",   "frames_encode_u16",  "frames_decode_u8",   "frames_decode_u16",
        "shards_encode",      "shards_update",      "shards_check",       "shards_reconstruct",
        "plan_init",          "plan_run",           "shards_correct",     "shards_locate",
        "shards_salvage",
    };
    return names[function];
}

static rsfft_status dispatch(const struct call *c) {
    const uint8_t *const *inputs = (const uint8_t *const *)c->shards;
    void *scratch = c->scratch;
    size_t size = c->scratch_size;
    switch (c->function) {
    case ENCODE_U8:
        return rsfft_encode_u8(c->code, c->data, c->data_len, c->parity, scratch, size);
    case ENCODE_U16:
        return rsfft_encode_u16(c->code, c->data, c->data_len, c->parity, scratch, size);
    case CHECK_U8:
        return rsfft_check_u8(c->code, c->data, c->data_len, c->parity, scratch, size);
    case CHECK_U16:
        return rsfft_check_u16(c->code, c->data, c->data_len, c->parity, scratch, size);
    case DECODE_U8:
        return rsfft_decode_u8(c->code, c->data, c->data_len, c->parity, c->lost, c->lost_count, c->changed,
                               c->changed_count, scratch, size);
    case DECODE_U16:
        return rsfft_decode_u16(c->code, c->data, c->data_len, c->parity, c->lost, c->lost_count, c->changed,
                                c->changed_count, scratch, size);
    case DECODE_SOFT_U8:
        return rsfft_decode_soft_u8(c->code, c->data, c->data_len, c->parity, c->lost, c->lost_count, c->hints,
                                    c->flips, c->assurance, c->changed, c->changed_count, scratch, size);
    case DECODE_SOFT_U16:
        return rsfft_decode_soft_u16(c->code, c->data, c->data_len, c->parity, c->lost, c->lost_count, c->hints,
                                     c->flips, c->assurance, c->changed, c->changed_count, scratch, size);
    case FRAMES_ENCODE_U8:
        return rsfft_frames_encode_u8(c->code, c->frames, c->count, c->stride, c->depth, c->data_len, scratch, size);
    case FRAMES_ENCODE_U16:
        return rsfft_frames_encode_u16(c->code, c->frames, c->count, c->stride, c->depth, c->data_len, scratch, size);
    case FRAMES_DECODE_U8:
        return rsfft_frames_decode_u8(c->code, c->frames, c->count, c->stride, c->depth, c->data_len, c->erased,
                                      c->changed_counts, scratch, size);
    case FRAMES_DECODE_U16:
        return rsfft_frames_decode_u16(c->code, c->frames, c->count, c->stride, c->depth, c->data_len, c->erased,
                                       c->changed_counts, scratch, size);
    case SHARDS_ENCODE:
        return rsfft_shards_encode(c->code, inputs, c->parity_shards, c->len, scratch, size);
    case SHARDS_UPDATE:
        return rsfft_shards_update(c->code, c->index, c->before, c->after, c->parity_shards, c->len, scratch, size);
    case SHARDS_CHECK:
        return rsfft_shards_check(c->code, inputs, c->len, scratch, size);
    case SHARDS_RECONSTRUCT:
        return rsfft_shards_reconstruct(c->code, c->shards, c->len, c->lost, c->lost_count, scratch, size);
    case PLAN_INIT:
        return rsfft_plan_init(c->code, c->lost, c->lost_count, c->wanted_count, c->plan_memory, c->plan_size,
                               c->new_plan);
    case PLAN_RUN:
        return rsfft_plan_run(c->plan, c->shards, c->len, scratch, size);
    case SHARDS_CORRECT:
        return rsfft_shards_correct(c->code, c->shards, c->len, c->lost, c->lost_count, c->wrong, scratch, size);
    case SHARDS_LOCATE:
        return rsfft_shards_locate(c->code, inputs, c->len, c->lost, c->lost_count, c->wrong, scratch, size);
    default:
        return rsfft_shards_salvage(c->code, c->shards, c->len, c->lost, c->lost_count, c->wrong, c->errors, scratch,
                                    size);
    }
}

struct invocation {
    struct call call;
    rsfft_status status;
};

static void run_invocation(void *context) {
    struct invocation *invocation = context;
    invocation->status = dispatch(&invocation->call);
}

rsfft_status invoke(struct call call) {
    struct invocation invocation = {call, RSFFT_ERR_INTERNAL};
    enter_library(run_invocation, &invocation);
    return invocation.status;
}
