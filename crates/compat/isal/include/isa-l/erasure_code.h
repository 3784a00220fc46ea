/* The erasure-code calls of ISA-L, served by rsfft. Link librsfft_isal.
 *
 * - The field is GF(2^8) modulo 0x11D, and matrices are stored row by row.
 * - Buffers may have any length and alignment.
 * - An output may be a source, or overlap one from a lower address: the results are as if every buffer were
 *   read first. That holds for the last 8 outputs of a call.
 * - Outputs that are not wanted may share a buffer. Unless a call says so, nothing else that is written may
 *   overlap another argument.
 * - A call that returns nothing prints its name and the cause on stderr, and aborts, for a NULL pointer, a
 *   negative count, no source or an index out of range. With a `len` or `rows` of 0 it has no work, and returns.
 * - Any thread may call at any time.
 * - Every suffix (_base, _sse, _avx, _avx2) runs the best code that the CPU has.
 */
#ifndef RSFFT_ERASURE_CODE_H
#define RSFFT_ERASURE_CODE_H

#include "gf_vect_mul.h"

#ifdef __cplusplus
extern "C" {
#endif

unsigned char gf_mul(unsigned char a, unsigned char b);
unsigned char gf_inv(unsigned char a); /* 0 for 0 */

/* Fill m >= k rows of k columns, of which the first k rows are the identity.
 * In the Cauchy matrix any k rows can be inverted, for m <= 256. In the other they cannot: it is safe
 * only for small shapes, such as m - k <= 3, or m - k = 4 with k <= 21. */
void gf_gen_cauchy1_matrix(unsigned char *a, int m, int k);
void gf_gen_rs_matrix(unsigned char *a, int m, int k);

/* Inverts an n by n matrix, and destroys `in`. Returns 0, or -1 for a singular matrix or bad arguments. */
int gf_invert_matrix(unsigned char *in, unsigned char *out, int n);

/* Expands a matrix of k columns into the 32 * k * rows bytes of `gftbls`, for the calls below.
 * The matrix may be the last k * rows of those bytes. */
void ec_init_tables(int k, int rows, unsigned char *a, unsigned char *gftbls);
void ec_init_tables_base(int k, int rows, unsigned char *a, unsigned char *gftbls);

/* Sets each coding[i] to the sum over j of a[i][j] * data[j]. */
typedef void rsfft_isal_encode_(int len, int k, int rows, unsigned char *gftbls, unsigned char **data,
                                unsigned char **coding);
rsfft_isal_encode_ ec_encode_data, ec_encode_data_base;

/* Adds a[i][vec_i] * data to each coding[i]. */
typedef void rsfft_isal_update_(int len, int k, int rows, int vec_i, unsigned char *gftbls, unsigned char *data,
                                unsigned char **coding);
rsfft_isal_update_ ec_encode_data_update, ec_encode_data_update_base;

/* Those two calls for one row, of `vlen` or `vec` columns. */
typedef void rsfft_isal_dot_prod_(int len, int vlen, unsigned char *gftbls, unsigned char **src,
                                  unsigned char *dest);
rsfft_isal_dot_prod_ gf_vect_dot_prod, gf_vect_dot_prod_base;

typedef void rsfft_isal_mad_(int len, int vec, int vec_i, unsigned char *gftbls, unsigned char *src,
                             unsigned char *dest);
rsfft_isal_mad_ gf_vect_mad, gf_vect_mad_base;

#if defined(__i386__) || defined(__x86_64__)
rsfft_isal_encode_ ec_encode_data_sse, ec_encode_data_avx, ec_encode_data_avx2;
rsfft_isal_update_ ec_encode_data_update_sse, ec_encode_data_update_avx, ec_encode_data_update_avx2;
rsfft_isal_dot_prod_ gf_vect_dot_prod_sse, gf_vect_dot_prod_avx, gf_vect_dot_prod_avx2;
rsfft_isal_mad_ gf_vect_mad_sse, gf_vect_mad_avx, gf_vect_mad_avx2;

/* The same for as many rows as the name says. */
typedef void rsfft_isal_dot_prods_(int len, int vlen, unsigned char *gftbls, unsigned char **src,
                                   unsigned char **dest);
rsfft_isal_dot_prods_ gf_2vect_dot_prod_sse, gf_2vect_dot_prod_avx, gf_2vect_dot_prod_avx2,
                      gf_3vect_dot_prod_sse, gf_3vect_dot_prod_avx, gf_3vect_dot_prod_avx2,
                      gf_4vect_dot_prod_sse, gf_4vect_dot_prod_avx, gf_4vect_dot_prod_avx2,
                      gf_5vect_dot_prod_sse, gf_5vect_dot_prod_avx, gf_5vect_dot_prod_avx2,
                      gf_6vect_dot_prod_sse, gf_6vect_dot_prod_avx, gf_6vect_dot_prod_avx2;

typedef void rsfft_isal_mads_(int len, int vec, int vec_i, unsigned char *gftbls, unsigned char *src,
                              unsigned char **dest);
rsfft_isal_mads_ gf_2vect_mad_sse, gf_2vect_mad_avx, gf_2vect_mad_avx2,
                 gf_3vect_mad_sse, gf_3vect_mad_avx, gf_3vect_mad_avx2,
                 gf_4vect_mad_sse, gf_4vect_mad_avx, gf_4vect_mad_avx2,
                 gf_5vect_mad_sse, gf_5vect_mad_avx, gf_5vect_mad_avx2,
                 gf_6vect_mad_sse, gf_6vect_mad_avx, gf_6vect_mad_avx2;
#endif

#ifdef __cplusplus
}
#endif
#endif
