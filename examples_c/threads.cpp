// Spreads one large stripe over threads. They share the code, and each takes its own scratch and
// its own range of every shard, cut at multiples of 64 bytes.
#include <algorithm>
#include <cstdlib>
#include <future>
#include <iostream>
#include <memory>
#include <random>
#include <stdexcept>
#include <thread>
#include <vector>

#include <rsfft.h>

using Bytes = std::vector<uint8_t>;

static void require(rsfft_status status) {
    if (status != RSFFT_OK) throw std::runtime_error(rsfft_status_message(status));
}

// Calls job(shards, len, scratch) on each range of the stripe, in parallel.
template <typename Job>
static void in_parallel(const rsfft_code *code, std::vector<Bytes> &stripe, Job job) {
    const size_t len = stripe.front().size();
    const size_t threads = std::max(2u, std::thread::hardware_concurrency());
    const size_t step = (len / threads / 64 + 1) * 64;

    std::vector<std::future<rsfft_status>> results;
    for (size_t start = 0; start < len; start += step) {
        results.push_back(std::async(std::launch::async, [&, start] {
            std::vector<uint8_t *> range;
            for (Bytes &shard : stripe) range.push_back(shard.data() + start);
            Bytes scratch(rsfft_shards_scratch_size(code));
            return job(range.data(), std::min(step, len - start), scratch);
        }));
    }
    for (auto &result : results) require(result.get());
}

int main() try {
    rsfft_params params = {};
    params.data_count = 10;
    params.parity_count = 4;
    rsfft_code *code;
    require(rsfft_code_new(&params, &code));
    const std::unique_ptr<rsfft_code, decltype(&rsfft_code_free)> owner(code, rsfft_code_free);

    std::vector<Bytes> stripe(params.data_count + params.parity_count, Bytes(4000000));
    std::minstd_rand random;
    for (size_t i = 0; i < params.data_count; i++) {
        for (uint8_t &byte : stripe[i]) byte = static_cast<uint8_t>(random());
    }
    in_parallel(code, stripe, [&](uint8_t *const *shards, size_t len, Bytes &scratch) {
        return rsfft_shards_encode(code, shards, shards + params.data_count, len, scratch.data(), scratch.size());
    });
    const std::vector<Bytes> original = stripe;

    const std::vector<uint32_t> lost = {0, 3, 7, 12};
    for (uint32_t i : lost) std::fill(stripe[i].begin(), stripe[i].end(), 0);
    in_parallel(code, stripe, [&](uint8_t *const *shards, size_t len, Bytes &scratch) {
        return rsfft_shards_reconstruct(code, shards, len, lost.data(), lost.size(), scratch.data(), scratch.size());
    });

    if (stripe != original) throw std::runtime_error("the rebuilt shards differ from the originals");
    std::cout << "Rebuilt " << lost.size() << " shards of " << stripe.front().size() << " bytes\n";
    return EXIT_SUCCESS;
} catch (const std::exception &error) {
    std::cerr << "threads: " << error.what() << '\n';
    return EXIT_FAILURE;
}
