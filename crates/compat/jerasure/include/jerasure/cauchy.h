/* Jerasure's Cauchy matrices, served by rsfft. The rules in jerasure.h apply. */
#ifndef RSFFT_CAUCHY_H
#define RSFFT_CAUCHY_H

#ifdef __cplusplus
extern "C" {
#endif

/* Entry (i, j) is 1 / (x[i] ^ y[j]). */
int *cauchy_xy_coding_matrix(int k, int m, int w, int *x, int *y);

/* The same for x[i] = i and y[j] = m + j. k + m is at most 2^w. */
int *cauchy_original_coding_matrix(int k, int m, int w);

/* Scales the columns and the rows, so that the bit matrix has fewer ones. */
void cauchy_improve_coding_matrix(int k, int m, int w, int *matrix);

/* The original matrix, improved. For m = 2 and a small w, a row of ones and the k lightest elements. */
int *cauchy_good_general_coding_matrix(int k, int m, int w);

/* The ones in the bit matrix of the element n. A bad w aborts. */
int cauchy_n_ones(int n, int w);

#ifdef __cplusplus
}
#endif
#endif
