// Five drop-ins and rsfft itself serve one C++ program, and each reads the bytes of the other.
// These are the moves to rsfft's own API that docs/migrating.md describes.
#include <correct.h>
#include <fec.h>
#include <isa-l/erasure_code.h>
#include <jerasure.h>
#include <leopard.h>
#include <reed_sol.h>
#include <rsfft.h>

#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

namespace {

using Bytes = std::vector<uint8_t>;

void require(bool condition, const char *what) {
    if (condition) return;
    std::fprintf(stderr, "failed: %s\n", what);
    std::exit(EXIT_FAILURE);
}

Bytes random_bytes(size_t size) {
    static std::mt19937 engine;
    Bytes bytes(size);
    for (auto &byte : bytes) byte = static_cast<uint8_t>(engine());
    return bytes;
}

std::vector<uint8_t *> cut(Bytes &bytes, size_t len) {
    std::vector<uint8_t *> shards;
    for (size_t at = 0; at < bytes.size(); at += len) shards.push_back(&bytes[at]);
    return shards;
}

rsfft_params shape(uint32_t format, uint32_t k, uint32_t r) {
    rsfft_params params = {};
    params.data_count = k;
    params.parity_count = r;
    params.format = format;
    return params;
}

rsfft_params cyclic(uint32_t poly, uint32_t first_root, uint32_t root_step) {
    rsfft_params params = shape(RSFFT_FORMAT_CYCLIC, 223, 32);
    params.field_poly = poly;
    params.first_root = first_root;
    params.root_step = root_step;
    return params;
}

// Corrupts two symbols of a word, or two shards of a stripe, and has rsfft find and repair them.
void require_repair(const char *peer, const rsfft_params &params, const Bytes &stored, size_t shard_len = 0) {
    rsfft_code *code;
    require(rsfft_code_new(&params, &code) == RSFFT_OK, peer);
    Bytes damaged = stored, scratch(rsfft_word_scratch_size(code) + rsfft_shards_scratch_size(code));
    damaged.front() ^= 1;
    damaged.back() ^= 2;
    size_t data_len = stored.size() - params.parity_count;
    rsfft_status status = shard_len ? rsfft_shards_correct(code, cut(damaged, shard_len).data(), shard_len, nullptr, 0,
                                                           nullptr, scratch.data(), scratch.size())
                                    : rsfft_decode_u8(code, &damaged[0], data_len, &damaged[data_len], nullptr, 0,
                                                      nullptr, nullptr, scratch.data(), scratch.size());
    require(status == RSFFT_OK && damaged == stored, peer);
    rsfft_code_free(code);
}

void from_libfec() {
    const int pad = 23;
    Bytes word = random_bytes(255 - pad);
    encode_rs_8(&word[0], &word[223 - pad], pad);
    require_repair("encode_rs_8", cyclic(0x187, 112, 11), word);
    encode_rs_ccsds(&word[0], &word[223 - pad], pad);
    require_repair("encode_rs_ccsds", shape(RSFFT_FORMAT_CCSDS, 223, 32), word);
    void *rs = init_rs_char(8, 0x11D, 5, 7, 32, pad);
    encode_rs_char(rs, &word[0], &word[223 - pad]);
    free_rs_char(rs);
    require_repair("encode_rs_char", cyclic(0x11D, 5, 7), word);
}

void from_libcorrect() {
    Bytes word = random_bytes(100 + 32);
    correct_reed_solomon *rs = correct_reed_solomon_create(correct_rs_primitive_polynomial_8_5_3_1_0, 1, 2, 32);
    correct_reed_solomon_encode(rs, word.data(), 100, word.data());
    correct_reed_solomon_destroy(rs);
    require_repair("libcorrect", cyclic(0x12B, 1, 2), word);
}

void from_leopard(unsigned k, unsigned r) {
    const size_t len = 128;
    unsigned work_count = leo_encode_work_count(k, r);
    Bytes stripe = random_bytes((k + work_count) * len);
    auto shards = cut(stripe, len);
    std::vector<void *> buffers(shards.begin(), shards.end());
    require(leo_init() == 0 && leo_encode(len, k, r, work_count, &buffers[0], &buffers[k]) == Leopard_Success,
            "leo_encode");
    stripe.resize((k + r) * len);
    require_repair("Leopard", shape(RSFFT_FORMAT_LEOPARD, k, r), stripe, len);
}

void from_isal() {
    const int k = 10, r = 4, len = 100;
    Bytes stripe = random_bytes((k + r) * len), matrix((k + r) * k), tables(32 * k * r);
    auto shards = cut(stripe, len);
    gf_gen_cauchy1_matrix(matrix.data(), k + r, k);
    ec_init_tables(k, r, &matrix[k * k], tables.data());
    ec_encode_data(len, k, r, tables.data(), &shards[0], &shards[k]);
    require_repair("ISA-L", shape(RSFFT_FORMAT_ISAL_CAUCHY, k, r), stripe, len);
}

void from_jerasure() {
    const int k = 10, m = 4, w = 16, len = 100;
    Bytes stripe = random_bytes((k + m) * len);
    std::vector<char *> devices;
    for (uint8_t *shard : cut(stripe, len)) devices.push_back(reinterpret_cast<char *>(shard));
    int *matrix = reed_sol_vandermonde_coding_matrix(k, m, w);
    jerasure_matrix_encode(k, m, w, matrix, &devices[0], &devices[k], len);
    std::free(matrix);
    rsfft_params params = shape(RSFFT_FORMAT_JERASURE, k, m);
    params.symbol_bits = w;
    require_repair("Jerasure", params, stripe, len);
}

} // namespace

int main() {
    from_libfec();
    from_libcorrect();
    from_leopard(10, 4);
    from_leopard(250, 5);
    from_isal();
    from_jerasure();
}
