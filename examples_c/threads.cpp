// Spreads one large stripe over threads. They share the code's tables and one plan, and each takes its own scratch and
// its own range of every shard, cut at multiples of 64 bytes.
#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <random>
#include <thread>
#include <vector>

#include <rsfft.hpp>

using Stripe = std::vector<std::vector<uint8_t>>;

// Calls job(coder, columns) on each range of the stripe, in parallel.
template <typename Job>
static void in_parallel(const rsfft::ShardCoder &coder, Stripe &stripe, Job job) {
    const size_t len = stripe.front().size();
    const size_t thread_count = std::max(2u, std::thread::hardware_concurrency());
    const size_t step = (len / thread_count / 64 + 1) * 64;

    std::vector<std::thread> threads;
    for (size_t start = 0; start < len; start += step) {
        threads.emplace_back([&, start] {
            rsfft::ShardCoder own = coder.share().value();
            job(own, rsfft::columns(stripe, start, std::min(step, len - start))).or_abort();
        });
    }
    for (std::thread &thread : threads) thread.join();
}

int main() {
    constexpr size_t data_count = 10;
    constexpr size_t parity_count = 4;
    auto coder = rsfft::ShardCoder::make(data_count, parity_count).value();

    Stripe stripe(data_count + parity_count, std::vector<uint8_t>(4000000));
    std::minstd_rand random;
    for (size_t i = 0; i < data_count; i++) {
        for (uint8_t &byte : stripe[i]) byte = static_cast<uint8_t>(random());
    }
    in_parallel(coder, stripe, [](rsfft::ShardCoder &own, auto range) { return own.encode(range); });
    const Stripe original = stripe;

    const std::vector<size_t> lost = {0, 3, 7, 12};
    for (size_t i : lost) std::fill(stripe[i].begin(), stripe[i].end(), uint8_t{0});
    const rsfft::Plan plan = coder.plan(lost).value();
    in_parallel(coder, stripe, [&](rsfft::ShardCoder &own, auto range) { return own.rebuild(range, plan); });

    if (stripe != original) {
        std::cerr << "threads: the rebuilt shards differ from the originals\n";
        return EXIT_FAILURE;
    }
    std::cout << "Rebuilt " << lost.size() << " shards of " << stripe.front().size() << " bytes\n";
    return EXIT_SUCCESS;
}
