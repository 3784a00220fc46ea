// Each check of an argument in rsfft.hpp, on both sides of its boundary. Every buffer is cut from one arena, so a
// refusal can be seen to leave them all alone.
#include "support.hpp"

using rsfft::columns;
using rsfft::FrameCoder;
using rsfft::ShardCoder;
using rsfft::Span;
using rsfft::WordCoder;
using Shards = std::vector<Span<uint8_t>>;

alignas(8) static std::array<uint8_t, 4096> arena;

// The words of the message tell the checks apart, as most of them share a code.
#define REFUSES(call, expected, words)                \
    do {                                              \
        scramble(arena);                              \
        const auto before = arena;                    \
        const rsfft::Status status = call;            \
        CHECK_EQUAL(status.code(), expected);         \
        CHECK(std::strstr(status.message(), words));  \
        CHECK(arena == before);                       \
    } while (false)
#define BAD_LENGTH(call, words) REFUSES(call, RSFFT_ERR_LENGTH, words)
#define BAD_INDEX(call) REFUSES(call, RSFFT_ERR_INDEX, "")
#define TOO_MANY(call) REFUSES(call, RSFFT_ERR_TOO_MANY_ERASURES, "")
#define MOVED_FROM(call) REFUSES(call, RSFFT_ERR_NULL, "moved from")

// Zeros are a codeword of every code.
#define ACCEPTS(call)   \
    do {                \
        arena.fill(0);  \
        SUCCEEDS(call); \
    } while (false)

template <typename T = uint8_t>
static Span<T> at(size_t offset, size_t count) {
    return {reinterpret_cast<T *>(&arena[offset]), count};
}

// Shards that touch but do not overlap.
static Shards shards(size_t count, size_t len = 8, size_t offset = 0) {
    Shards list;
    for (size_t i = 0; i < count; i++) list.push_back(at(offset + i * len, len));
    return list;
}

static Shards with(size_t index, Span<uint8_t> shard, Shards list = shards(5)) {
    list[index] = shard;
    return list;
}

static void parameters_are_checked() {
    REFUSES(ShardCoder::make(0, 2), RSFFT_ERR_COUNTS, "");
    REFUSES(ShardCoder::make(-1, 2), RSFFT_ERR_COUNTS, "");
    REFUSES(WordCoder::make(3, (1LL << 32) + 2), RSFFT_ERR_COUNTS, "");
    REFUSES(FrameCoder::make(params_of(3, 2, 99)), RSFFT_ERR_OPTION, "");
    REFUSES(ShardCoder::make(params_of(3, 2, RSFFT_FORMAT_NATIVE, 12)), RSFFT_ERR_SYMBOL_BITS, "");
    ACCEPTS(WordCoder::make(params_of(3, 2, RSFFT_FORMAT_NATIVE, 12)));
    enum { data_count = 3 };
    ACCEPTS(ShardCoder::make(data_count, uint8_t{2}));
}

template <typename Call>
static void the_shape_is_checked(size_t count, Call call) {
    ACCEPTS(call(shards(count)));
    ACCEPTS(call(shards(count, 1)));
    BAD_LENGTH(call(shards(0)), "data_count shards");
    BAD_LENGTH(call(shards(count - 1)), "data_count shards");
    BAD_LENGTH(call(shards(count + 1)), "data_count shards");
    BAD_LENGTH(call(shards(count, 0)), "empty");
    for (size_t i = 0; i < count; i++) {
        BAD_LENGTH(call(with(i, at(100, 7), shards(count))), "differ");
        BAD_LENGTH(call(with(i, at(100, 9), shards(count))), "differ");
        BAD_LENGTH(call(with(i, at(100, 0), shards(count))), "empty");
        BAD_LENGTH(call(with(i, {nullptr, 8}, shards(count))), "empty");
    }
}

static void stripes_are_checked() {
    auto coder = ShardCoder::make(3, 2).value();
    const rsfft::Plan plan = coder.plan({1}).value();
    const auto like = [](const Shards &list) { return at(200, list.empty() ? 8 : list[0].size()); };
    the_shape_is_checked(5, [&](const Shards &list) { return coder.encode(list); });
    the_shape_is_checked(3, [&](const Shards &list) { return coder.encode(list, shards(2, like(list).size(), 200)); });
    the_shape_is_checked(2, [&](const Shards &list) { return coder.encode(shards(3, like(list).size(), 200), list); });
    the_shape_is_checked(2, [&](const Shards &list) { return coder.update(0, like(list), like(list), list); });
    the_shape_is_checked(2, [&](const Shards &list) { return coder.add(0, like(list), list); });
    the_shape_is_checked(5, [&](const Shards &list) { return coder.check(list); });
    the_shape_is_checked(5, [&](const Shards &list) { return coder.rebuild(list, {1}); });
    the_shape_is_checked(5, [&](const Shards &list) { return coder.rebuild(list, plan); });
    the_shape_is_checked(5, [&](const Shards &list) { return coder.repair(list, {1}); });
    the_shape_is_checked(5, [&](const Shards &list) { return coder.locate(list, {1}); });
    the_shape_is_checked(5, [&](const Shards &list) { return coder.salvage(list, {1}); });
    BAD_LENGTH(coder.encode(shards(3), shards(2, 7, 200)), "differ");
    BAD_LENGTH(coder.encode(shards(3), shards(2, 9, 200)), "differ");
    BAD_LENGTH(coder.encode(shards(4), shards(1, 8, 200)), "data_count shards");

    Stripe reserved(2);
    for (Bytes &shard : reserved) shard.reserve(8);
    BAD_LENGTH(coder.encode(shards(3), reserved), "empty");
}

static void only_shards_that_are_read_may_overlap() {
    auto coder = ShardCoder::make(3, 2).value();
    const Shards twins = with(2, at(0, 8));
    ACCEPTS(coder.encode(twins));
    ACCEPTS(coder.encode(Span(twins).subspan(0, 3), Span(twins).subspan(3)));
    ACCEPTS(coder.check(twins));
    ACCEPTS(coder.locate(twins));
    ACCEPTS(coder.rebuild(twins, {1}));
    ACCEPTS(coder.rebuild(twins, coder.plan({1, 2}, 1).value()));
    BAD_LENGTH(coder.rebuild(twins, {2}), "overlaps");
    BAD_LENGTH(coder.rebuild(twins, coder.plan({2}).value()), "overlaps");
    BAD_LENGTH(coder.repair(twins), "overlaps");
    BAD_LENGTH(coder.salvage(twins), "overlaps");

    const Shards far_data = with(0, at(100, 8));
    ACCEPTS(coder.encode(with(3, at(92, 8), far_data)));
    BAD_LENGTH(coder.encode(with(3, at(93, 8), far_data)), "overlaps");
    BAD_LENGTH(coder.encode(with(3, at(107, 8), far_data)), "overlaps");
    ACCEPTS(coder.encode(with(3, at(108, 8), far_data)));
    BAD_LENGTH(coder.encode(shards(3), shards(2, 8, 23)), "overlaps");
}

static void updates_are_checked() {
    auto coder = ShardCoder::make(3, 2).value();
    const Shards parity = shards(2, 8, 100);
    for (size_t len : {0u, 7u, 9u}) {
        BAD_LENGTH(coder.update(0, at(0, len), at(16, 8), parity), "differ");
        BAD_LENGTH(coder.update(0, at(0, 8), at(16, len), parity), "differ");
    }
    ACCEPTS(coder.update(2, at(92, 8), at(116, 8), parity));
    BAD_LENGTH(coder.update(2, at(93, 8), at(116, 8), parity), "overlaps");
    BAD_LENGTH(coder.update(2, at(92, 8), at(115, 8), parity), "overlaps");
    BAD_INDEX(coder.update(3, at(0, 8), at(8, 8), parity));
    BAD_INDEX(coder.update(1LL << 32, at(0, 8), at(8, 8), parity));

    ACCEPTS(coder.add(2, at(99, 1), parity));
    BAD_LENGTH(coder.add(2, at(99, 2), parity), "overlaps");
    BAD_LENGTH(coder.add(2, at(0, 0), parity), "empty");
    BAD_LENGTH(coder.add(2, at(0, 9), parity), "differ");
    BAD_INDEX(coder.add(3, at(0, 8), parity));

    auto wide = ShardCoder::make(params_of(3, 2, RSFFT_FORMAT_NATIVE, 16)).value();
    ACCEPTS(wide.add(0, at(0, 8), parity));
    BAD_LENGTH(wide.add(0, at(0, 6), parity), "differ");
}

static void columns_are_checked() {
    auto coder = ShardCoder::make(3, 2).value();
    const Shards stripe = shards(5, 200);
    ACCEPTS(coder.encode(columns(stripe, 0, 200)));
    ACCEPTS(coder.encode(columns(stripe, 199, 1)));
    BAD_LENGTH(coder.encode(columns(stripe, 0, 0)), "range of columns");
    BAD_LENGTH(coder.encode(columns(stripe, 0, 201)), "range of columns");
    BAD_LENGTH(coder.encode(columns(stripe, 200, 1)), "range of columns");
    BAD_LENGTH(coder.encode(columns(stripe, 201, 1)), "range of columns");
    BAD_LENGTH(coder.encode(columns(stripe, 2, SIZE_MAX)), "range of columns");
    BAD_LENGTH(coder.encode(columns(with(4, at(100, 9)), 0, 4)), "differ");

    auto wide = ShardCoder::make(params_of(3, 2, RSFFT_FORMAT_NATIVE, 16)).value();
    ACCEPTS(wide.encode(columns(stripe, 2, 2)));
    BAD_LENGTH(wide.encode(columns(stripe, 1, 2)), "split");
    BAD_LENGTH(wide.encode(columns(stripe, 2, 3)), "split");
    BAD_LENGTH(wide.encode(shards(5, 7)), "");

    auto leopard = ShardCoder::make(params_of(3, 2, RSFFT_FORMAT_LEOPARD, 16)).value();
    ACCEPTS(leopard.encode(columns(stripe, 64, 64)));
    ACCEPTS(leopard.encode(columns(stripe, 192, 8)));
    BAD_LENGTH(leopard.encode(columns(stripe, 32, 64)), "split");
    BAD_LENGTH(leopard.encode(columns(stripe, 64, 32)), "split");
}

template <typename Call>
static void the_list_is_checked(Call call) {
    using List = std::vector<long long>;
    ACCEPTS(call(List{0, 4}));
    TOO_MANY(call(List{0, 1, 2}));
    TOO_MANY(call(List(100000, 0)));
    BAD_INDEX(call(List{1, 1}));
    for (long long index : {5LL, -1LL, 1LL << 31, 1LL << 32, -(1LL << 32)}) BAD_INDEX(call(List{index}));
}

static void lists_are_checked() {
    auto coder = ShardCoder::make(3, 2).value();
    auto words = WordCoder::make(3, 2).value();
    const std::vector<rsfft_hint> hints(5);
    the_list_is_checked([&](const auto &list) { return coder.rebuild(shards(5), list); });
    the_list_is_checked([&](const auto &list) { return coder.repair(shards(5), list); });
    the_list_is_checked([&](const auto &list) { return coder.locate(shards(5), list); });
    the_list_is_checked([&](const auto &list) { return coder.salvage(shards(5), list); });
    the_list_is_checked([&](const auto &list) { return coder.plan(list); });
    the_list_is_checked([&](const auto &list) { return words.decode(at(0, 3), at(3, 2), list); });
    the_list_is_checked([&](const auto &list) { return words.decode_soft(at(0, 3), at(3, 2), hints, 0, 0, list); });
    BAD_INDEX(coder.rebuild(shards(5), {-1}));
    BAD_INDEX(ShardCoder::make(254, 2).value().plan({int8_t{-1}}));

    ACCEPTS(coder.plan({0, 1}, 2));
    BAD_INDEX(coder.plan({0, 1}, 3));
    BAD_INDEX(coder.plan({0, 1}, -1));
    REFUSES(coder.rebuild(shards(5), ShardCoder::make(3, 2).value().plan({0}).value()), RSFFT_ERR_OPTION, "plan");
}

static void salvage_is_checked() {
    auto coder = ShardCoder::make(3, 2).value();
    ACCEPTS(coder.salvage(shards(5), {}, at<int32_t>(40, 8)));
    BAD_LENGTH(coder.salvage(shards(5), {}, at<int32_t>(36, 8)), "overlaps");
    for (size_t count : {0u, 7u, 9u}) BAD_LENGTH(coder.salvage(shards(5), {}, at<int32_t>(40, count)), "each column");
    auto wide = ShardCoder::make(params_of(3, 2, RSFFT_FORMAT_NATIVE, 16)).value();
    ACCEPTS(wide.salvage(shards(5), {}, at<int32_t>(40, 4)));
    BAD_LENGTH(wide.salvage(shards(5), {}, at<int32_t>(40, 8)), "each column");

    arena.fill(0);
    arena[0] = 1;
    CHECK(coder.locate(shards(5)) && coder.wrong_symbols()[0] == 1);
    CHECK(!coder.locate(shards(4)) && coder.wrong_symbols()[0] == 0);
}

template <typename Symbol, typename Call>
static void the_word_is_checked(bool writes, Call call) {
    const auto symbols = [](size_t offset, size_t count) { return at<Symbol>(offset * sizeof(Symbol), count); };
    ACCEPTS(call(symbols(10, 3), symbols(13, 2)));
    ACCEPTS(call(symbols(10, 1), symbols(8, 2)));
    BAD_LENGTH(call(symbols(10, 0), symbols(20, 2)), "empty");
    BAD_LENGTH(call(symbols(10, 4), symbols(20, 2)), "");
    for (size_t len : {0u, 1u, 3u}) BAD_LENGTH(call(symbols(10, 3), symbols(20, len)), "exactly parity_count");
    if (!writes) return;
    BAD_LENGTH(call(symbols(10, 3), symbols(12, 2)), "overlaps");
    BAD_LENGTH(call(symbols(10, 3), symbols(9, 2)), "overlaps");
}

template <typename Symbol>
static void words_are_checked() {
    using Part = Span<Symbol>;
    auto coder = WordCoder::make(3, 2).value();
    the_word_is_checked<Symbol>(true, [&](Part data, Part parity) { return coder.encode(data, parity); });
    the_word_is_checked<Symbol>(false, [&](Part data, Part parity) { return coder.check(data, parity); });
    the_word_is_checked<Symbol>(true, [&](Part data, Part parity) { return coder.decode(data, parity); });
    the_word_is_checked<Symbol>(true, [&](Part data, Part parity) {
        return coder.decode_soft(data, parity, at<rsfft_hint>(100, data.size() + 2), 0, 0);
    });
}

static void hints_are_checked() {
    auto coder = WordCoder::make(3, 2).value();
    const auto decode = [&](size_t offset, size_t count, int flips) {
        return coder.decode_soft(at(0, 3), at(100, 2), at<rsfft_hint>(offset, count), flips, 16);
    };
    ACCEPTS(decode(4, 5, 16));
    ACCEPTS(decode(80, 5, 0));
    BAD_LENGTH(decode(2, 5, 0), "overlaps");
    BAD_LENGTH(decode(82, 5, 0), "overlaps");
    for (size_t count : {0u, 4u, 6u}) BAD_LENGTH(decode(4, count, 0), "hints needs");
    for (int flips : {17, -1}) REFUSES(decode(4, 5, flips), RSFFT_ERR_OPTION, "");
}

template <typename Call>
static void the_layout_is_checked(Call call) {
    ACCEPTS(call(10, {1, 0, 2, 3}));
    BAD_LENGTH(call(9, {1, 0, 2, 3}), "end beyond");
    ACCEPTS(call(34, {3, 12, 2, 3}));
    ACCEPTS(call(35, {3, 12, 2, 3}));
    BAD_LENGTH(call(33, {3, 12, 2, 3}), "end beyond");
    ACCEPTS(call(99, {3, 10, 2, 3}));
    BAD_LENGTH(call(99, {3, 9, 2, 3}), "layout");
    BAD_LENGTH(call(99, {3, 0, 2, 3}), "layout");
    ACCEPTS(call(3, {1, 0, 1, 1}));
    BAD_LENGTH(call(99, {0, 10, 1, 1}), "layout");
    BAD_LENGTH(call(99, {1, 10, 0, 1}), "layout");
    BAD_LENGTH(call(99, {1, 10, 1, 0}), "layout");
    BAD_LENGTH(call(99, {1, 10, 1, 4}), "layout");
    BAD_LENGTH(call(99, {1, 10, 1, SIZE_MAX - 1}), "layout");
    BAD_LENGTH(call(99, {1, 10, SIZE_MAX / 4 + 1, 2}), "end beyond");
    BAD_LENGTH(call(99, {3, SIZE_MAX / 2 + 1, 1, 3}), "end beyond");
}

static void frames_are_checked() {
    using Layout = rsfft::FrameLayout;
    auto coder = FrameCoder::make(3, 2).value();
    the_layout_is_checked([&](size_t size, Layout layout) { return coder.encode(at(0, size), layout); });
    the_layout_is_checked([&](size_t size, Layout layout) { return coder.decode(at<uint16_t>(0, size), layout); });

    const auto decode = [&](Span<uint8_t> erased, Span<int32_t> counts) {
        return coder.decode(at(0, 32), {3, 10, 2, 3}, erased, counts);
    };
    ACCEPTS(decode(at(32, 32), at<int32_t>(64, 6)));
    for (size_t size : {0u, 31u, 33u}) BAD_LENGTH(decode(at(32, size), at<int32_t>(100, 6)), "erased needs");
    for (size_t size : {0u, 5u, 7u}) BAD_LENGTH(decode(at(32, 32), at<int32_t>(100, size)), "changed_counts needs");
    BAD_LENGTH(decode(at(31, 32), at<int32_t>(100, 6)), "overlaps");
    BAD_LENGTH(decode(at(100, 32), at<int32_t>(28, 6)), "overlaps");
    BAD_LENGTH(decode(at(32, 32), at<int32_t>(60, 6)), "overlaps");
}

static void moved_objects_are_refused() {
    auto coder = ShardCoder::make(3, 2).value();
    auto plan = coder.plan({0}).value();
    auto heir = ShardCoder::make(9, 9).value();
    heir = std::move(coder);
    CHECK(!coder.raw() && coder.params().data_count == 0 && coder.wrong_symbols().empty());
    MOVED_FROM(coder.share());
    MOVED_FROM(coder.encode(shards(5)));
    MOVED_FROM(coder.encode(shards(3), shards(2, 8, 100)));
    MOVED_FROM(coder.update(0, at(100, 8), at(200, 8), shards(2)));
    MOVED_FROM(coder.add(0, at(100, 8), shards(2)));
    MOVED_FROM(coder.check(shards(5)));
    MOVED_FROM(coder.rebuild(shards(5), {0}));
    MOVED_FROM(coder.rebuild(shards(5), plan));
    MOVED_FROM(coder.plan({0}));
    MOVED_FROM(coder.repair(shards(5)));
    MOVED_FROM(coder.locate(shards(5)));
    MOVED_FROM(coder.salvage(shards(5)));
    const rsfft::Plan moved_plan = std::move(plan);
    MOVED_FROM(heir.rebuild(shards(5), plan));
    ACCEPTS(heir.rebuild(shards(5), moved_plan));

    auto words = WordCoder::make(3, 2).value();
    const WordCoder moved_words = std::move(words);
    MOVED_FROM(words.encode(at(0, 3), at(3, 2)));
    MOVED_FROM(words.check(at(0, 3), at(3, 2)));
    MOVED_FROM(words.decode(at(0, 3), at(3, 2), {0}));
    MOVED_FROM(words.decode_soft(at(0, 3), at(3, 2), at<rsfft_hint>(8, 5), 0, 0));

    auto frames = FrameCoder::make(3, 2).value();
    const FrameCoder moved_frames = std::move(frames);
    MOVED_FROM(frames.encode(at(0, 5), {1, 0, 1, 3}));
    MOVED_FROM(frames.decode(at(0, 5), {1, 0, 1, 3}));
}

int main() {
    parameters_are_checked();
    stripes_are_checked();
    only_shards_that_are_read_may_overlap();
    updates_are_checked();
    columns_are_checked();
    lists_are_checked();
    salvage_is_checked();
    words_are_checked<uint8_t>();
    words_are_checked<uint16_t>();
    hints_are_checked();
    frames_are_checked();
    moved_objects_are_refused();
    return EXIT_SUCCESS;
}
