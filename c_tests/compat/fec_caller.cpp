// A C++ program for the `_int` calls of one line of libfec. SYMBOL is the type in that line's header:
// `int` in Phil Karn's, and `unsigned int` in Debian's. C++ converts neither pointer to the other.
extern "C" { // libfec's own header does not say so
#include <fec.h>
}

#include <cstdlib>
#include <numeric>
#include <vector>

int main() {
    const int symbol_bits = 10, word_len = 100, parity_len = 8, data_len = word_len - parity_len;
    void *rs = init_rs_int(symbol_bits, 0x409, 1, 1, parity_len, (1 << symbol_bits) - 1 - word_len);
    if (!rs) return EXIT_FAILURE;

    std::vector<SYMBOL> sent(word_len);
    std::iota(sent.begin(), sent.end(), 900);
    encode_rs_int(rs, &sent[0], &sent[data_len]);

    std::vector<SYMBOL> received = sent;
    received[3] ^= 0x201;
    received[data_len] ^= 1;
    const int repaired = decode_rs_int(rs, received.data(), nullptr, 0);
    free_rs_int(rs);
    return repaired == 2 && received == sent ? EXIT_SUCCESS : EXIT_FAILURE;
}
