// Only making an object allocates, and running out of memory is a status. This program replaces glibc's allocator,
// and operator new, with ones that count.
#include <cerrno>

#include "support.hpp"

using rsfft::FrameCoder;
using rsfft::ShardCoder;
using rsfft::WordCoder;

static size_t allocations;
static size_t live_blocks;
static size_t doomed_allocation = SIZE_MAX;

extern "C" {
void *__libc_memalign(size_t alignment, size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void __libc_free(void *memory);

static bool may_allocate() {
    if (allocations++ == doomed_allocation) return false;
    live_blocks++;
    return true;
}

void *aligned_alloc(size_t alignment, size_t size) noexcept {
    return may_allocate() ? __libc_memalign(alignment, size) : nullptr;
}
void *malloc(size_t size) noexcept { return aligned_alloc(alignof(std::max_align_t), size); }
void *calloc(size_t count, size_t size) noexcept { return may_allocate() ? __libc_calloc(count, size) : nullptr; }
void *realloc(void *memory, size_t size) noexcept { return may_allocate() ? __libc_realloc(memory, size) : nullptr; }
int posix_memalign(void **memory, size_t alignment, size_t size) noexcept {
    return (*memory = aligned_alloc(alignment, size)) ? 0 : ENOMEM;
}
void free(void *memory) noexcept {
    if (memory) live_blocks--;
    __libc_free(memory);
}
}

// The tests never fail this one, so a use of it in the header ends them.
void *operator new(size_t size) {
    void *memory = malloc(size);
    if (!memory) std::abort();
    return memory;
}
void operator delete(void *memory) noexcept { free(memory); }
void operator delete(void *memory, size_t) noexcept { free(memory); }

static void calls_do_not_allocate(size_t k) {
    auto coder = ShardCoder::make(k, 4).value();
    auto words = WordCoder::make(k, 4).value();
    auto frames = FrameCoder::make(k, 4).value();
    const rsfft::Plan plan = coder.plan({0, 1}, 1).value();
    Stripe stripe(k + 4, Bytes(128));
    const auto parity_shards = rsfft::Span(stripe).subspan(k);
    std::vector<int32_t> errors(128 * 8 / coder.params().symbol_bits);
    uint16_t data[3] = {1, 2, 3};
    uint16_t parity[4];
    uint16_t frame[7] = {1, 2, 3};
    const rsfft_hint hints[7] = {};
    const uint8_t erased[7] = {1};
    int32_t counts[1];

    const size_t before = allocations;
    SUCCEEDS(coder.encode(stripe));
    SUCCEEDS(coder.encode(rsfft::Span(stripe).subspan(0, k), parity_shards));
    SUCCEEDS(coder.update(0, stripe[0], stripe[1], parity_shards));
    SUCCEEDS(coder.add(0, stripe[0], parity_shards));
    SUCCEEDS(coder.check(rsfft::columns(stripe, 64, 64)));
    stripe[2][5] = 1;
    SUCCEEDS(coder.rebuild(stripe, coder.locate(stripe).value()));
    SUCCEEDS(coder.rebuild(stripe, plan));
    stripe[2][5] = 1;
    SUCCEEDS(coder.repair(stripe, {0, 1}));
    SUCCEEDS(coder.salvage(stripe, {0}, errors));
    CHECK(coder.check(parity_shards).message());
    SUCCEEDS(words.encode(data, parity));
    SUCCEEDS(words.check(data, parity));
    data[1] = 0;
    SUCCEEDS(words.decode(data, parity, {0}));
    SUCCEEDS(words.decode_soft(data, parity, hints, 2, 16));
    SUCCEEDS(frames.encode(frame, {1, 0, 1, 3}));
    SUCCEEDS(frames.decode(frame, {1, 0, 1, 3}, erased, counts));
    const ShardCoder moved = std::move(coder);
    CHECK_EQUAL(allocations, before);
}

// Fails each allocation of `make` in turn, until none is left to fail. No attempt may leak.
template <typename Make>
static void survives_exhaustion(Make make) {
    const size_t blocks = live_blocks;
    for (size_t successes = 0;; successes++) {
        doomed_allocation = allocations + successes;
        const rsfft_status outcome = make().code();
        const bool one_failed = allocations > std::exchange(doomed_allocation, SIZE_MAX);
        CHECK_EQUAL(outcome, one_failed ? RSFFT_ERR_NO_MEMORY : RSFFT_OK);
        CHECK_EQUAL(live_blocks, blocks);
        if (one_failed) continue;
        CHECK(successes > 0);
        return;
    }
}

template <typename Coder>
static void making_survives_exhaustion() {
    survives_exhaustion([] { return Coder::make(10, 4); });
    const Coder coder = Coder::make(10, 4).value();
    survives_exhaustion([&] { return coder.share(); });
}

static void a_plan_keeps_the_tables_alive() {
    const size_t blocks = live_blocks;
    std::optional<ShardCoder> coder = ShardCoder::make(10, 4).value();
    const size_t with_coder = live_blocks;
    std::optional<rsfft::Plan> plan = coder->plan({0}).value();
    const size_t plan_blocks = live_blocks - with_coder;
    coder.reset();
    CHECK_EQUAL(live_blocks, blocks + plan_blocks + 1);
    plan.reset();
    CHECK_EQUAL(live_blocks, blocks);
}

int main() {
    // The counter does see operator new.
    const size_t before = allocations;
    operator delete(operator new(1));
    CHECK_EQUAL(allocations, before + 1);

    calls_do_not_allocate(10);
    calls_do_not_allocate(300);
    making_survives_exhaustion<ShardCoder>();
    making_survives_exhaustion<WordCoder>();
    making_survives_exhaustion<FrameCoder>();
    auto coder = ShardCoder::make(10, 4).value();
    survives_exhaustion([&] { return coder.plan({1, 5}); });
    a_plan_keeps_the_tables_alive();
    return EXIT_SUCCESS;
}
