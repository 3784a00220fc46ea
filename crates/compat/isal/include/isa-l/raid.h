/* The RAID calls of ISA-L, served by rsfft. Link librsfft_isal.
 *
 * - `array` has `vects` buffers of `len` bytes, at any alignment: the sources, and then the parity.
 * - Outputs may be sources, or overlap them, all from below or all from above: the results are as if every
 *   buffer were read first.
 * - A call returns 0 for success. It returns 1, and writes nothing, for too few buffers, a NULL pointer or a
 *   length that it does not take.
 * - Any thread may call at any time.
 * - Every suffix runs the best code that the CPU has. The _base calls take any length, and a single source.
 */
#ifndef RSFFT_RAID_H
#define RSFFT_RAID_H

#include "isal_api.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef int rsfft_isal_raid_(int vects, int len, void **array);

/* Sets the last buffer to the XOR of the others, of which there are at least two. */
rsfft_isal_raid_ xor_gen, xor_gen_base;

/* Returns 1 unless the XOR of all the buffers, of which there are at least two, is zero.
 * xor_check_base then returns `len`. */
rsfft_isal_raid_ xor_check, xor_check_base;

/* Sets the last two buffers to P, the XOR of the sources, and Q, the sum of 2^j times source j modulo 0x11D.
 * There are at least two sources, and `len` is a multiple of 16. */
rsfft_isal_raid_ pq_gen, pq_gen_base;

/* Returns 1 unless the last two buffers are that P and Q. For the first offset i at which they are not,
 * pq_check_base returns i | 1 if P is wrong there, and otherwise i | 2. */
rsfft_isal_raid_ pq_check, pq_check_base;

#if defined(__i386__) || defined(__x86_64__)
rsfft_isal_raid_ xor_gen_sse, xor_gen_avx, xor_check_sse, pq_gen_sse, pq_gen_avx, pq_gen_avx2, pq_check_sse;
#endif

#ifdef __cplusplus
}
#endif
#endif
