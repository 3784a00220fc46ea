#include "spread.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "require.h"

struct spread {
    uint8_t *mapping, *first;
    size_t mapping_size;
    size_t frame_size, stride, packed_stride; /* in bytes */
};

static size_t whole_pages(size_t size) { return size + -size % (size_t)sysconf(_SC_PAGESIZE); }

/* Copies the frames at `packed`, or their flags, to where they are `stride` elements apart. */
static struct spread spread_new(const struct trial *trial, const uint8_t *packed, size_t element, size_t stride,
                                int access) {
    const struct call *call = &trial->call;
    struct spread spread = {
        .frame_size = call->depth * trial->stripe.n * element,
        .stride = stride * element,
        .packed_stride = call->stride * element,
    };
    spread.mapping_size = (call->count + 1) * spread.stride;
    spread.mapping = mmap(NULL, spread.mapping_size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(spread.mapping != MAP_FAILED, "mmap: %m");
    size_t open_size = whole_pages(spread.frame_size);
    size_t lead = trial->scenario.placement == AFTER_GUARD ? 0 : open_size - spread.frame_size;
    spread.first = spread.mapping + spread.stride + lead;
    for (size_t i = 0; i < call->count; i++) {
        uint8_t *frame = spread.first + i * spread.stride;
        REQUIRE(mprotect(frame - lead, open_size, PROT_READ | PROT_WRITE) == 0, "mprotect: %m");
        memcpy(frame, packed + i * spread.packed_stride, spread.frame_size);
        REQUIRE(mprotect(frame - lead, open_size, access) == 0, "mprotect: %m");
    }
    return spread;
}

void run_spread(struct scenario scenario, size_t gap) {
    struct trial trial = trial_new(scenario);
    struct call call = trial.call;
    call.stride = whole_pages(call.depth * trial.stripe.n) + whole_pages(gap);
    size_t element = element_size(call.function);
    struct spread frames = spread_new(&trial, call.frames, element, call.stride, PROT_READ | PROT_WRITE);
    struct spread flags = call.erased ? spread_new(&trial, call.erased, 1, call.stride, PROT_READ) : (struct spread){0};
    call.frames = frames.first;
    call.erased = flags.first;

    rsfft_status status = invoke(call);
    uint8_t *packed = trial.call.frames;
    for (size_t i = 0; i < call.count; i++)
        memcpy(packed + i * frames.packed_stride, frames.first + i * frames.stride, frames.frame_size);
    trial_verify(&trial, status);
    munmap(frames.mapping, frames.mapping_size);
    if (flags.mapping) munmap(flags.mapping, flags.mapping_size);
    trial_free(&trial);
}
