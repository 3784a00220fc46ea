/* Jerasure's Vandermonde and RAID 6 codes, served by rsfft. The rules in jerasure.h apply. */
#ifndef RSFFT_REED_SOL_H
#define RSFFT_REED_SOL_H

#ifdef __cplusplus
extern "C" {
#endif

/* Its first row and column are all ones. k + m is at most 2^w. */
int *reed_sol_vandermonde_coding_matrix(int k, int m, int w);

/* That matrix under the identity, for cols = k and rows = k + m. */
int *reed_sol_big_vandermonde_distribution_matrix(int rows, int cols, int w);

/* Row i has the powers of i, but the last is 0 .. 0 1. */
int *reed_sol_extended_vandermonde_matrix(int rows, int cols, int w);

/* A row of ones, for P, and a row of the powers of 2, for Q. w is 8, 16 or 32. */
int *reed_sol_r6_coding_matrix(int k, int w);

/* Writes P and Q. Returns 1, or 0 for bad arguments. */
int reed_sol_r6_encode(int k, int w, char **data_ptrs, char **coding_ptrs, int size);

/* In place. */
void reed_sol_galois_w08_region_multby_2(char *region, int nbytes);
void reed_sol_galois_w16_region_multby_2(char *region, int nbytes);
void reed_sol_galois_w32_region_multby_2(char *region, int nbytes);

#ifdef __cplusplus
}
#endif
#endif
