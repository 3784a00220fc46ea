/* What lies between the Reed-Solomon encoder and decoder. Every channel uses BPSK, and its receiver knows
 * the power of the noise. */
#ifndef CHANNEL_H
#define CHANNEL_H

#include <stdint.h>

#include <rsfft.h>

#include "random.h"

enum { SYMBOL_BITS = 8, MAX_WORD = 255, MAX_DEPTH = 4, MAX_BLOCK = MAX_WORD * MAX_DEPTH };

/* Symbols in the order in which they travel: one word, or several interleaved. */
struct block {
    int length;
    uint8_t sent[MAX_BLOCK];
    uint8_t received[MAX_BLOCK];
    rsfft_hint hints[MAX_BLOCK];
};

/* Fills in `received` and `hints`. `snr` is the energy for each bit of `sent` over N0, and is not in dB. */
typedef void channel(struct block *block, double snr, struct random *random);

/* White Gaussian noise. The hints come from llr_hint.h. */
channel awgn_channel;

/* Rayleigh fades that last four symbols. The receiver knows each fade's depth, but not how sure each bit is. */
channel fading_channel;

/* White Gaussian noise, behind the code of convolutional.h. The hints come from llr_hint.h. */
channel convolutional_channel;

#endif
