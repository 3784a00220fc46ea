/* The inner code of CCSDS and DVB-S: constraint length 7, rate 1/2. Each bit takes a byte of its own. */
#ifndef CONVOLUTIONAL_H
#define CONVOLUTIONAL_H

#include <stdint.h>

/* Zeros follow the message, and return the encoder to its first state. */
enum { TAIL_BITS = 6 };
enum { MAX_MESSAGE_BITS = 8192 };

#define CODED_BITS(message_bits) (2 * ((message_bits) + TAIL_BITS))

void convolutional_encode(const uint8_t *message, int message_bits, uint8_t *coded);

/* Max-log-MAP: a bit's LLR compares the best path on which it is 0 with the best on which it is 1, so
 * its sign is Viterbi's decision. The input is rounded to sixteenths, and clipped at 16.
 * `message_bits` is at least TAIL_BITS. */
void convolutional_decode(const float *coded_llrs, int message_bits, float *message_llrs);

#endif
