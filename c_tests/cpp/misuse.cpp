// Mistakes that must not compile. MISUSE picks one. Without it only their right forms remain, which must compile.
#include <algorithm>
#include <atomic>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <vector>

// These are the macros of <windows.h>. They follow the standard headers, as libstdc++ does not survive them.
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#include <rsfft.hpp>

using Bytes = std::vector<uint8_t>;
using Stripe = std::vector<Bytes>;

template <typename Iterator>
struct Range {
    Iterator begin() const;
    Iterator end() const;
};

template <typename Shard>
struct Yields {
    Shard operator*() const;
    void operator++();
    bool operator!=(const Yields &) const;
};

void use(rsfft::ShardCoder &coder, rsfft::WordCoder &words, Stripe &stripe, Bytes &bytes) {
#if MISUSE == 1
    coder.encode(stripe);
#elif MISUSE == 2
    coder.repair(stripe);
#elif MISUSE == 3
    coder.repair(std::as_const(stripe)).or_abort();
#elif MISUSE == 4
    coder.encode(stripe, Stripe(4)).or_abort();
#elif MISUSE == 5
    words.encode(bytes, Bytes(4)).or_abort();
#elif MISUSE == 6
    coder.check(std::vector<std::vector<int>>()).or_abort();
#elif MISUSE == 7
    words.check(bytes, std::vector<uint16_t>()).or_abort();
#elif MISUSE == 8
    coder.check(Range<Yields<Bytes>>()).or_abort();
#elif MISUSE == 9
    coder.check(Range<std::istream_iterator<std::string>>()).or_abort();
#elif MISUSE == 10
    coder.rebuild(stripe, std::vector<bool>()).or_abort();
#elif MISUSE == 11
    coder.check(rsfft::columns(Stripe(4), 0, 64)).or_abort();
#elif MISUSE == 12
    rsfft::ShardCoder::make(3, 2).value().locate(stripe).or_abort();
#endif
    coder.encode(stripe).or_abort();
    coder.repair(stripe).or_abort();
    coder.locate(std::as_const(stripe)).or_abort();
    coder.encode(Stripe(4), stripe).or_abort();
    words.encode(Bytes(4), bytes).or_abort();
    coder.check(std::vector<std::vector<char>>()).or_abort();
    words.check(std::vector<uint16_t>(), std::vector<uint16_t>()).or_abort();
    coder.check(Range<Yields<rsfft::Span<uint8_t>>>()).or_abort();
    coder.check(Range<std::string *>()).or_abort();
    coder.rebuild(stripe, std::vector<int>()).or_abort();
    coder.check(rsfft::columns(stripe, 0, 64)).or_abort();
}

static_assert(std::is_constructible_v<rsfft::Span<const uint8_t>, const Bytes &>);
static_assert(!std::is_constructible_v<rsfft::Span<uint8_t>, const Bytes &>);
static_assert(!std::is_constructible_v<rsfft::Span<const uint8_t>, Bytes>);
