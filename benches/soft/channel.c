#include "channel.h"

#include <assert.h>
#include <math.h>

#include "convolutional.h"
#include "llr_hint.h"

enum { MAX_BITS = MAX_BLOCK * SYMBOL_BITS, FADE_SYMBOLS = 4 };

static_assert(MAX_BLOCK * SYMBOL_BITS <= MAX_MESSAGE_BITS, "a block must fit the convolutional decoder");

/* Returns the number of bits. */
static int unpack_bits(const struct block *block, uint8_t *bits) {
    int count = 0;
    for (int i = 0; i < block->length; i++) {
        for (int shift = SYMBOL_BITS - 1; shift >= 0; shift--) bits[count++] = block->sent[i] >> shift & 1;
    }
    return count;
}

static void send_bpsk(const uint8_t *bits, int count, double snr, struct random *random, float *llrs) {
    float noise[CODED_BITS(MAX_BITS)];
    random_gaussians(random, noise, count);
    float amplitude = (float)sqrt(2 * snr);
    for (int i = 0; i < count; i++) {
        float sample = amplitude * (float)(1 - 2 * bits[i]) + noise[i];
        llrs[i] = 2 * amplitude * sample;
    }
}

static void receive_llrs(struct block *block, const float *llrs) {
    for (int i = 0; i < block->length; i++) {
        block->received[i] = (uint8_t)symbol_from_llrs(llrs + i * SYMBOL_BITS, SYMBOL_BITS);
        block->hints[i] = hint_from_llrs(llrs + i * SYMBOL_BITS, SYMBOL_BITS);
    }
}

void awgn_channel(struct block *block, double snr, struct random *random) {
    uint8_t bits[MAX_BITS] = {0};
    float llrs[MAX_BITS];
    int count = unpack_bits(block, bits);
    send_bpsk(bits, count, snr, random, llrs);
    receive_llrs(block, llrs);
}

void convolutional_channel(struct block *block, double snr, struct random *random) {
    uint8_t bits[MAX_BITS] = {0};
    uint8_t coded[CODED_BITS(MAX_BITS)];
    float coded_llrs[CODED_BITS(MAX_BITS)];
    float llrs[MAX_BITS];
    int count = unpack_bits(block, bits);
    convolutional_encode(bits, count, coded);
    /* The tail's energy is not counted, as an endless stream has no tail. */
    send_bpsk(coded, CODED_BITS(count), snr / 2, random, coded_llrs);
    convolutional_decode(coded_llrs, count, llrs);
    receive_llrs(block, llrs);
}

/* With nothing to tell the wrong values apart, they share the chance of an error equally. */
static uint8_t cost_of_any_error(double bit_error_rate) {
    double right = pow(1 - bit_error_rate, SYMBOL_BITS);
    double each_wrong = (1 - right) / ((1 << SYMBOL_BITS) - 1);
    return each_wrong > 0 ? cost_from_llr((float)fmax(log(right / each_wrong), 0)) : UINT8_MAX;
}

void fading_channel(struct block *block, double snr, struct random *random) {
    for (int start = 0; start < block->length; start += FADE_SYMBOLS) {
        double power = random_exponential(random);
        double bit_error_rate = erfc(sqrt(power * snr)) / 2;
        uint8_t cost = cost_of_any_error(bit_error_rate);
        for (int i = start; i < start + FADE_SYMBOLS && i < block->length; i++) {
            uint8_t symbol = block->sent[i];
            for (int bit = 0; bit < SYMBOL_BITS; bit++) symbol ^= (random_uniform(random) < bit_error_rate) << bit;
            block->received[i] = symbol;
            /* A `second` that repeats the symbol means that there is no second choice. */
            block->hints[i] = (rsfft_hint){.second = symbol, .second_cost = cost, .other_cost = cost};
        }
    }
}
