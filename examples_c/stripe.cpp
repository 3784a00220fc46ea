// Protects a stripe, then repairs a shard that is lost and another that is silently corrupt.
#include <string>
#include <vector>

#include <rsfft.hpp>

int main() {
    auto coder = rsfft::ShardCoder::make(3, 4).value();
    std::vector<std::string> shards = {"Reed", "Solo", "mon!"};
    shards.resize(7, std::string(4, '\0'));  // Room for the four parity shards.
    coder.encode(shards).or_abort();
    shards[0] = "????";  // Lost, and we know it.
    shards[2] = "moo!";  // Corrupt, and we do not.
    const rsfft::Indices corrupt = coder.repair(shards, {0}).value();
    return shards[0] + shards[1] + shards[2] == "ReedSolomon!" && corrupt.size() == 1 && corrupt[0] == 2 ? 0 : 1;
}
