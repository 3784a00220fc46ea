/* Jerasure's bit matrices for m = 2, served by rsfft. The rules in jerasure.h apply. */
#ifndef RSFFT_LIBERATION_H
#define RSFFT_LIBERATION_H

#ifdef __cplusplus
extern "C" {
#endif

/* k is at most w. As in Jerasure, nothing checks that w is one that repairs every pair of losses. */
int *liberation_coding_bitmatrix(int k, int w); /* w is an odd prime */
int *blaum_roth_coding_bitmatrix(int k, int w); /* w + 1 is prime */
int *liber8tion_coding_bitmatrix(int k);        /* w is 8 */

#ifdef __cplusplus
}
#endif
#endif
