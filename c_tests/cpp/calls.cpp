// Every public call of rsfft.hpp, held to a known answer, the C API or the original data.
#include <list>
#include <thread>
#include <utility>

#include "support.hpp"

using rsfft::FrameCoder;
using rsfft::ShardCoder;
using rsfft::Span;
using rsfft::WordCoder;

static const rsfft_params four_and_four = params_of(4, 4);

static Stripe without(Stripe stripe, std::initializer_list<size_t> damaged) {
    for (size_t index : damaged) scramble(stripe[index]);
    return stripe;
}

static void shards_are_encoded_and_checked(const rsfft_params &params) {
    auto coder = ShardCoder::make(params).value();
    const Stripe original = encoded_in_c(params, 200);
    Stripe stripe = without(original, {4, 5, 6, 7});
    CHECK_EQUAL(coder.check(stripe).code(), RSFFT_ERR_CORRUPT);
    SUCCEEDS(coder.encode(stripe));
    CHECK(stripe == original);
    SUCCEEDS(coder.check(original));

    stripe = without(original, {4, 5, 6, 7});
    SUCCEEDS(coder.encode(Span(original).subspan(0, 4), Span(stripe).subspan(4)));
    CHECK(stripe == original);

    stripe = without(original, {4, 5, 6, 7});
    const Bytes tail(stripe[7].begin() + 128, stripe[7].end());
    SUCCEEDS(coder.encode(rsfft::columns(stripe, 0, 128)));
    CHECK(std::equal(tail.begin(), tail.end(), &stripe[7][128]));
    SUCCEEDS(coder.encode(rsfft::columns(stripe, 128, 72)));
    CHECK(stripe == original);
    SUCCEEDS(coder.check(rsfft::columns(original, 64, 64)));
}

static void parity_follows_changes(const rsfft_params &params) {
    auto coder = ShardCoder::make(params).value();
    const Stripe before = encoded_in_c(params, 200);
    const Stripe after = encoded_in_c(params, 200);
    Stripe parity(4, Bytes(200));
    for (size_t i = 0; i < 4; i++) SUCCEEDS(coder.add(i, before[i], parity));
    CHECK(std::equal(parity.begin(), parity.end(), &before[4]));
    for (size_t i = 0; i < 4; i++) SUCCEEDS(coder.update(i, before[i], after[i], parity));
    CHECK(std::equal(parity.begin(), parity.end(), &after[4]));
}

static void short_packets_count_as_padded() {
    auto coder = ShardCoder::make(qr_params).value();
    uint8_t parity[10][2] = {};
    for (size_t i = 0; i < 16; i++) SUCCEEDS(coder.add(i, Span(&qr[i], 1), parity));
    for (size_t i = 0; i < 10; i++) CHECK(parity[i][0] == qr[16 + i] && parity[i][1] == 0);
}

static void shards_are_rebuilt_and_repaired(const rsfft_params &params) {
    auto coder = ShardCoder::make(params).value();
    const Stripe original = encoded_in_c(params, 200);
    Stripe stripe = without(original, {0, 1, 5, 7});
    SUCCEEDS(coder.rebuild(stripe, {7, 1u, size_t{5}, 0}));
    CHECK(stripe == original);
    SUCCEEDS(coder.rebuild(stripe, {}));
    CHECK(coder.repair(stripe).value().empty());

    stripe = without(original, {2});
    stripe[7][9] ^= 1;
    CHECK(are(coder.locate(std::as_const(stripe), std::list<short>{2}).value(), {7}));
    CHECK(coder.wrong_symbols().size() == 8 && coder.wrong_symbols()[7] == 1 && coder.wrong_symbols()[2] == 0);
    CHECK(stripe[7] != original[7]);
    CHECK(are(coder.repair(stripe, {2}).value(), {7}));
    CHECK(stripe == original);

    const Stripe ruined = without(original, {0, 1, 2, 3});
    stripe = ruined;
    CHECK_EQUAL(coder.locate(stripe).code(), RSFFT_ERR_UNCORRECTABLE);
    CHECK_EQUAL(coder.repair(stripe).code(), RSFFT_ERR_UNCORRECTABLE);
    CHECK(stripe == ruined);
}

static void a_result_serves_as_the_next_argument() {
    auto coder = ShardCoder::make(4, 4).value();
    const Stripe original = encoded_in_c(four_and_four, 200);
    Stripe stripe = without(original, {1, 5});
    const rsfft::Indices corrupt = coder.locate(stripe).value();
    SUCCEEDS(coder.rebuild(stripe, corrupt));
    CHECK(stripe == original && are(corrupt, {1, 5}));

    stripe = without(original, {0, 1, 5});
    CHECK(are(coder.repair(stripe, corrupt).value(), {0}));
    CHECK(stripe == original);
}

static void salvage_keeps_what_it_can() {
    rsfft_params params = four_and_four;
    params.spare_parity = 1;
    auto coder = ShardCoder::make(params).value();
    const Stripe original = encoded_in_c(params, 3);
    Stripe stripe = original;
    stripe[1][0] ^= 1;
    stripe[2][2] ^= 1;
    stripe[3][2] ^= 1;
    std::array<int32_t, 3> errors{};
    CHECK_EQUAL(coder.salvage(stripe, {}, errors).code(), RSFFT_ERR_UNCORRECTABLE);
    CHECK(errors[0] == 1 && errors[1] == 0 && errors[2] == -1);
    CHECK(stripe[1] == original[1] && stripe[2] != original[2] && coder.wrong_symbols()[1] == 1);
    SUCCEEDS(coder.salvage(stripe, {2, 3}));
    CHECK(stripe == original);
    SUCCEEDS(coder.salvage(stripe));
}

static void a_plan_rebuilds_what_it_wants() {
    auto coder = ShardCoder::make(4, 4).value();
    const Stripe original = encoded_in_c(four_and_four, 200);
    Stripe stripe = without(original, {1, 6});
    SUCCEEDS(coder.rebuild(stripe, coder.plan({6, 1}).value()));
    CHECK(stripe == original);

    stripe = without(original, {3, 5});
    stripe[0].clear();
    const Bytes unwanted = stripe[5];
    SUCCEEDS(coder.rebuild(stripe, coder.plan({3, 0, 5}, 1).value()));
    CHECK(stripe[3] == original[3] && stripe[0].empty() && stripe[5] == unwanted);
}

static void threads_share_a_code_and_a_plan_that_outlive_their_maker() {
    std::optional<ShardCoder> maker = ShardCoder::make(4, 4).value();
    const rsfft::Result<rsfft::Plan> plan = maker->plan({0, 7});
    std::vector<ShardCoder> coders;
    for (int i = 0; i < 3; i++) coders.push_back(maker->share().value());
    CHECK(coders[2].raw() == maker->raw());
    maker.reset();

    const Stripe original = encoded_in_c(four_and_four, 3 * 4096);
    Stripe stripe = without(original, {0, 7});
    std::vector<std::thread> threads;
    for (size_t i = 0; i < 3; i++) {
        threads.emplace_back([&, i] {
            auto own = std::move(coders[i]);
            SUCCEEDS(own.rebuild(rsfft::columns(stripe, i * 4096, 4096), plan.value()));
        });
    }
    for (std::thread &thread : threads) thread.join();
    CHECK(stripe == original);
}

// Fills 26 shards of one byte with the QR code's data, and expects the rest of it.
template <typename Shards>
static void holds_a_stripe(Shards &&shards) {
    auto coder = ShardCoder::make(qr_params).value();
    size_t index = 0;
    for (auto &&shard : shards) std::memset(std::data(shard), index < 16 ? qr[index++] : 0, 1);
    SUCCEEDS(coder.encode(std::forward<Shards>(shards)));
    index = 0;
    for (auto &&shard : shards) CHECK_EQUAL(static_cast<uint8_t>(shard[0]), qr[index++]);
}

// Yields a view of each byte by value.
struct Slices {
    struct Iterator {
        uint8_t *byte;
        Span<uint8_t> operator*() const { return {byte, 1}; }
        void operator++() { byte++; }
        bool operator!=(Iterator other) const { return byte != other.byte; }
    };
    Iterator begin() const { return {bytes}; }
    Iterator end() const { return {bytes + 26}; }
    uint8_t *bytes;
};

static void any_container_holds_a_stripe() {
    char plain[26][1];
    holds_a_stripe(plain);
    std::array<std::array<std::byte, 1>, 26> arrays;
    holds_a_stripe(arrays);
    std::list<std::string> strings(26, "?");
    holds_a_stripe(strings);
    uint8_t bytes[26];
    holds_a_stripe(Slices{bytes});
    const std::vector<std::string_view> texts(strings.begin(), strings.end());
    SUCCEEDS(ShardCoder::make(qr_params).value().check(texts));
#if __cplusplus > 201703L
    holds_a_stripe(std::span(arrays));
    holds_a_stripe(std::vector<std::span<char>>(std::begin(plain), std::end(plain)));
    std::fill_n(bytes + 16, 10, 0);
    SUCCEEDS(WordCoder::make(qr_params).value().encode(std::span(qr).first<16>(), std::span(bytes).subspan(16)));
    CHECK(std::equal(qr.begin(), qr.end(), bytes));
#endif
}

template <typename Symbol>
static void words_are_encoded_and_decoded() {
    auto coder = WordCoder::make(qr_params).value();
    const std::vector<Symbol> original(qr.begin(), qr.end());
    std::vector<Symbol> word = original;
    const auto data = Span(word).subspan(0, 16);
    const auto parity = Span(word).subspan(16);
    std::fill(parity.begin(), parity.end(), Symbol{0});
    SUCCEEDS(coder.encode(Span(original).subspan(0, 16), parity));
    CHECK(word == original);
    SUCCEEDS(coder.check(data, parity));

    word[3] = word[20] = 0;
    CHECK_EQUAL(coder.check(data, parity).code(), RSFFT_ERR_CORRUPT);
    const rsfft::Indices changed = coder.decode(data, parity).value();
    CHECK(word == original && are(changed, {3, 20}));

    // Six errors are too many, unless the two that were just found count as erasures.
    for (size_t position : {0u, 1u, 2u, 3u, 4u, 20u}) word[position] = 0;
    CHECK_EQUAL(coder.decode(data, parity).code(), RSFFT_ERR_UNCORRECTABLE);
    CHECK(are(coder.decode(data, parity, changed).value(), {0, 1, 2, 3, 4, 20}));
    CHECK(word == original);

    // Nine erasures and four flips change more than r symbols.
    std::vector<rsfft_hint> hints(26, rsfft_hint{0, 255, 255});
    for (size_t position = 0; position < 13; position++) {
        word[position] = 0;
        hints[position] = {qr[position], 0, 255};
    }
    const int erasures[] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
    CHECK_EQUAL(coder.decode_soft(data, parity, hints, 4, 100, erasures).code(), RSFFT_ERR_UNCORRECTABLE);
    CHECK_EQUAL(coder.decode_soft(data, parity, hints, 0, 0, erasures).code(), RSFFT_ERR_UNCORRECTABLE);
    CHECK_EQUAL(coder.decode_soft(data, parity, hints, 4, 0, erasures).value().size(), 13);
    CHECK(word == original);
    CHECK(coder.decode_soft(data, parity, hints, 16, 16).value().empty());
}

static void wide_words_match_the_c_api() {
    auto coder = WordCoder::make(300, 4).value();
    CHECK(coder.params().data_count == 300 && coder.params().parity_count == 4 && coder.params().symbol_bits == 16);
    const uint16_t data[] = {1000, 65535, 7};
    std::array<uint16_t, 4> actual{};
    std::array<uint16_t, 4> expected{};
    Bytes scratch(rsfft_word_scratch_size(coder.raw()));
    SUCCEEDS(rsfft::Status(rsfft_encode_u16(coder.raw(), data, 3, expected.data(), scratch.data(), scratch.size())));
    SUCCEEDS(coder.share().value().encode(data, actual));
    CHECK(actual == expected);
}

// Three frames of two QR codes each, with gaps between them.
template <typename Symbol>
static void frames_are_encoded_and_decoded() {
    auto coder = FrameCoder::make(qr_params).value().share().value();
    const rsfft::FrameLayout layout{3, 60, 2, 16};
    std::vector<Symbol> original(180, 99);
    std::vector<Symbol> frames = original;
    for (size_t i = 0; i < 180; i++) {
        if (i % 60 < 52) original[i] = qr[i % 60 / 2];
        if (i % 60 < 32) frames[i] = original[i];
    }
    SUCCEEDS(coder.encode(frames, layout));
    CHECK(frames == original);
    frames[61] = 0;
    SUCCEEDS(coder.decode(frames, layout));
    CHECK(frames == original);

    Bytes erased(180);
    for (size_t i = 120; i < 136; i += 2) frames[i] = erased[i] = 1;
    frames[1] = 0;
    std::vector<int32_t> counts(6);
    CHECK_EQUAL(coder.decode(frames, layout, {}, counts).code(), RSFFT_ERR_UNCORRECTABLE);
    CHECK((counts == std::vector<int32_t>{0, 1, 0, 0, -1, 0}));
    SUCCEEDS(coder.decode(frames, layout, erased));
    CHECK(frames == original);
}

int main() {
    for (const rsfft_params &params : {four_and_four, params_of(4, 4, RSFFT_FORMAT_NATIVE, 16),
                                       params_of(4, 4, RSFFT_FORMAT_LEOPARD, 16)}) {
        shards_are_encoded_and_checked(params);
        parity_follows_changes(params);
        shards_are_rebuilt_and_repaired(params);
    }
    short_packets_count_as_padded();
    a_result_serves_as_the_next_argument();
    salvage_keeps_what_it_can();
    a_plan_rebuilds_what_it_wants();
    threads_share_a_code_and_a_plan_that_outlive_their_maker();
    any_container_holds_a_stripe();
    words_are_encoded_and_decoded<uint8_t>();
    words_are_encoded_and_decoded<uint16_t>();
    wide_words_match_the_c_api();
    frames_are_encoded_and_decoded<uint8_t>();
    frames_are_encoded_and_decoded<uint16_t>();
    return EXIT_SUCCESS;
}
