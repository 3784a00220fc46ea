// What the tests of rsfft.hpp share.
#ifndef SUPPORT_HPP
#define SUPPORT_HPP

#include <algorithm>
#include <array>
#include <cstring>
#include <string>
#include <vector>

#include <rsfft.hpp>

#include "../check.h"

#define SUCCEEDS(call) CHECK_OK((call).code())

using Bytes = std::vector<uint8_t>;
using Stripe = std::vector<Bytes>;

// The QR code of version 1-M for "HELLO WORLD": 16 bytes of data and their 10 of parity.
inline constexpr std::array<uint8_t, 26> qr = {32, 91,  11, 120, 209, 114, 220, 77,  67,  64,  236, 17, 236,
                                               17, 236, 17, 196, 35,  39,  119, 235, 215, 231, 226, 93, 23};

inline rsfft_params params_of(uint32_t k, uint32_t r, uint32_t format = RSFFT_FORMAT_NATIVE, uint32_t bits = 0) {
    rsfft_params params{};
    params.data_count = k;
    params.parity_count = r;
    params.format = format;
    params.symbol_bits = bits;
    return params;
}

inline const rsfft_params qr_params = params_of(16, 10, RSFFT_FORMAT_CYCLIC);

inline bool are(rsfft::Indices actual, std::initializer_list<uint32_t> expected) {
    return std::equal(actual.begin(), actual.end(), expected.begin(), expected.end());
}

inline void scramble(rsfft::Span<uint8_t> bytes) {
    static uint32_t state = 1;
    for (uint8_t &byte : bytes) {
        state = state * 1664525 + 1013904223;
        byte = static_cast<uint8_t>(state >> 24);
    }
}

// Random data with the parity that the C API gives it.
inline Stripe encoded_in_c(const rsfft_params &params, size_t len) {
    Stripe stripe(params.data_count + params.parity_count, Bytes(len));
    std::vector<uint8_t *> pointers;
    for (Bytes &shard : stripe) {
        scramble(shard);
        pointers.push_back(shard.data());
    }
    rsfft_code *code;
    CHECK_OK(rsfft_code_new(&params, &code));
    Bytes scratch(rsfft_shards_scratch_size(code));
    CHECK_OK(rsfft_shards_encode(code, &pointers[0], &pointers[params.data_count], len, &scratch[0], scratch.size()));
    rsfft_code_free(code);
    return stripe;
}

#endif
