/* The Reed-Solomon calls of libcorrect, served by rsfft. Link librsfft_correct.
 *
 * A program that also needs libcorrect's convolutional codes keeps libcorrect's own header, and links
 * this library ahead of libcorrect.
 *
 * A word is a message and then num_roots bytes of parity, at most 255 bytes in all. Threads may share
 * a handle. `msg`, `encoded` and `erasure_locations` may overlap in any way: the inputs are read first.
 * A call that returns -1 has written nothing.
 */
#ifndef RSFFT_CORRECT_H
#define RSFFT_CORRECT_H

#include <stddef.h>
#include <stdint.h>
#ifdef _MSC_VER
typedef ptrdiff_t ssize_t;
#else
#include <sys/types.h>
#include <unistd.h> /* as libcorrect does, and programs rely on it */
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct correct_reed_solomon correct_reed_solomon;

/* Every primitive polynomial of degree 8, named by its exponents. */
static const uint16_t correct_rs_primitive_polynomial_8_4_3_2_0 = 0x11d;
static const uint16_t correct_rs_primitive_polynomial_8_5_3_1_0 = 0x12b;
static const uint16_t correct_rs_primitive_polynomial_8_5_3_2_0 = 0x12d;
static const uint16_t correct_rs_primitive_polynomial_8_6_3_2_0 = 0x14d;
static const uint16_t correct_rs_primitive_polynomial_8_6_4_3_2_1_0 = 0x15f;
static const uint16_t correct_rs_primitive_polynomial_8_6_5_1_0 = 0x163;
static const uint16_t correct_rs_primitive_polynomial_8_6_5_2_0 = 0x165;
static const uint16_t correct_rs_primitive_polynomial_8_6_5_3_0 = 0x169;
static const uint16_t correct_rs_primitive_polynomial_8_6_5_4_0 = 0x171;
static const uint16_t correct_rs_primitive_polynomial_8_7_2_1_0 = 0x187;
static const uint16_t correct_rs_primitive_polynomial_8_7_3_2_0 = 0x18d;
static const uint16_t correct_rs_primitive_polynomial_8_7_5_3_0 = 0x1a9;
static const uint16_t correct_rs_primitive_polynomial_8_7_6_1_0 = 0x1c3;
static const uint16_t correct_rs_primitive_polynomial_8_7_6_3_2_1_0 = 0x1cf;
static const uint16_t correct_rs_primitive_polynomial_8_7_6_5_2_1_0 = 0x1e7;
static const uint16_t correct_rs_primitive_polynomial_8_7_6_5_4_2_0 = 0x1f5;
static const uint16_t correct_rs_primitive_polynomial_ccsds = 0x187;

/* With a for the root of the polynomial, the generator's roots are
 * a^(generator_root_gap * (first_consecutive_root + i)) for i below num_roots.
 *
 * Returns NULL if memory is short, the polynomial is none of those above, the gap shares a factor with
 * 255, or num_roots is not from 1 to 254. */
correct_reed_solomon *correct_reed_solomon_create(uint16_t primitive_polynomial, uint8_t first_consecutive_root,
                                                  uint8_t generator_root_gap, size_t num_roots);

/* Writes the msg_length + num_roots bytes of the word. Returns 255 whatever the length, as libcorrect
 * does, or -1 if the message is too long or a pointer is NULL. */
ssize_t correct_reed_solomon_encode(correct_reed_solomon *rs, const uint8_t *msg, size_t msg_length,
                                    uint8_t *encoded);

/* Writes the message of a word that has at most num_roots / 2 errors, and returns its length.
 * Returns -1 if the word cannot be repaired, no word has that length, or a pointer is NULL. */
ssize_t correct_reed_solomon_decode(correct_reed_solomon *rs, const uint8_t *encoded, size_t encoded_length,
                                    uint8_t *msg);

/* The same, given the indices into `encoded` of bytes that are known to be unreliable. It repairs
 * 2 * errors + erasure_length <= num_roots. An index that is out of range or listed twice gives -1. */
ssize_t correct_reed_solomon_decode_with_erasures(correct_reed_solomon *rs, const uint8_t *encoded,
                                                  size_t encoded_length, const uint8_t *erasure_locations,
                                                  size_t erasure_length, uint8_t *msg);

/* Does nothing for NULL. */
void correct_reed_solomon_destroy(correct_reed_solomon *rs);

#ifdef __cplusplus
}
#endif
#endif
