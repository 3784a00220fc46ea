/* The API of Jerasure 2, served by rsfft. Link librsfft_jerasure.
 *
 * - There are k data devices and m coding devices, each a buffer of `size` bytes at any alignment. Their ids
 *   count from 0, data first.
 * - A matrix has m rows of k elements of GF(2^w), row by row. It works on little-endian words, so w is 8, 16 or
 *   32 and `size` is whole words.
 * - A bit matrix has m * w rows of k * w zeros and ones. It works on groups of w packets, so `size` is a multiple
 *   of w * packetsize. As in Jerasure, the calls with "schedule" in their names round it up to one instead, and the
 *   buffers must be that long.
 * - A device that only zeros refer to is not read. A row of zeros leaves its output as it was.
 * - A matrix or a list that a call returns comes from malloc, and is NULL after a failure.
 * - A call that has no value for failure prints its name and the cause on stderr, and aborts, if its arguments
 *   are bad. An encoder or a region call on 0 bytes returns, whatever its other arguments are.
 * - Encoding goes row by row, or packet by packet, and each reads its sources before it writes. So an output may
 *   be a source. Decoding gives the results as if every buffer were read first.
 * - Any thread may call at any time.
 */
#ifndef RSFFT_JERASURE_H
#define RSFFT_JERASURE_H

#include "jerasure/galois.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Encoding */

/* Sets `parity_ptr` to the XOR of the data. */
void jerasure_do_parity(int k, char **data_ptrs, char *parity_ptr, int size);

void jerasure_matrix_encode(int k, int m, int w, int *matrix, char **data_ptrs, char **coding_ptrs, int size);
void jerasure_bitmatrix_encode(int k, int m, int w, int *bitmatrix, char **data_ptrs, char **coding_ptrs, int size,
                               int packetsize);

/* Set device `dest_id` to its row, or its w rows, times the k devices in `src_ids`. NULL there means the data.
 * The first also takes w = 1. */
void jerasure_matrix_dotprod(int k, int w, int *matrix_row, int *src_ids, int dest_id, char **data_ptrs,
                             char **coding_ptrs, int size);
void jerasure_bitmatrix_dotprod(int k, int w, int *bitmatrix_row, int *src_ids, int dest_id, char **data_ptrs,
                                char **coding_ptrs, int size, int packetsize);

/* ---- Decoding
 *
 * `erasures` lists the lost devices and ends with -1; repeats are harmless. The decoders rebuild them in place,
 * from the first k others. They return 0, or -1 for losses that the matrix cannot repair, bad arguments or a lack
 * of memory. `row_k_ones` is ignored. */

int jerasure_matrix_decode(int k, int m, int w, int *matrix, int row_k_ones, int *erasures, char **data_ptrs,
                           char **coding_ptrs, int size);
int jerasure_bitmatrix_decode(int k, int m, int w, int *bitmatrix, int row_k_ones, int *erasures, char **data_ptrs,
                              char **coding_ptrs, int size, int packetsize);

/* A flag for each of the k + m devices. Fails if more than m are lost. */
int *jerasure_erasures_to_erased(int k, int m, int *erasures);

/* From such flags, fill `dm_ids` with the first k devices that are left, and `decoding_matrix` with the square
 * matrix that gives the data from them. They return 0 or -1. */
int jerasure_make_decoding_matrix(int k, int m, int w, int *matrix, int *erased, int *decoding_matrix, int *dm_ids);
int jerasure_make_decoding_bitmatrix(int k, int m, int w, int *matrix, int *erased, int *decoding_matrix, int *dm_ids);

/* ---- Schedules
 *
 * A schedule is a bit matrix as an array of operations, each an int[5] from malloc: the source's device and packet,
 * the target's device and packet, and 0 to copy or 1 to XOR. A source device of -1 ends it. */

int *jerasure_matrix_to_bitmatrix(int k, int m, int w, int *matrix);

/* The smart one saves operations by starting a packet from another that is done. */
int **jerasure_dumb_bitmatrix_to_schedule(int k, int m, int w, int *bitmatrix);
int **jerasure_smart_bitmatrix_to_schedule(int k, int m, int w, int *bitmatrix);
void jerasure_free_schedule(int **schedule);

void jerasure_schedule_encode(int k, int m, int w, int **schedule, char **data_ptrs, char **coding_ptrs, int size,
                              int packetsize);

/* Runs a schedule on one group of packets. `ptrs` has every device that it names. */
void jerasure_do_scheduled_operations(char **ptrs, int **schedule, int packetsize);

/* Decodes by a schedule that it makes for the call. */
int jerasure_schedule_decode_lazy(int k, int m, int w, int *bitmatrix, int *erasures, char **data_ptrs,
                                  char **coding_ptrs, int size, int packetsize, int smart);

/* For m = 2 only: the schedules for every loss. A cache is opaque, and serves only the library that made it. */
int ***jerasure_generate_schedule_cache(int k, int m, int w, int *bitmatrix, int smart);
int jerasure_schedule_decode_cache(int k, int m, int w, int ***scache, int *erasures, char **data_ptrs,
                                   char **coding_ptrs, int size, int packetsize);
void jerasure_free_schedule_cache(int k, int m, int ***cache);

/* ---- Matrices, for any w from 1 to 32 */

/* These destroy `mat`. They return 0, or -1 if it is singular. */
int jerasure_invert_matrix(int *mat, int *inv, int rows, int w);
int jerasure_invert_bitmatrix(int *mat, int *inv, int rows);

/* So do these. They return 1, or 0 if it is singular, and abort for bad arguments. */
int jerasure_invertible_matrix(int *mat, int rows, int w);
int jerasure_invertible_bitmatrix(int *mat, int rows);

/* c1 is at least r2, and the columns beyond that are ignored. */
int *jerasure_matrix_multiply(int *m1, int *m2, int r1, int c1, int r2, int c2, int w);

/* To stdout. */
void jerasure_print_matrix(int *matrix, int rows, int cols, int w);
void jerasure_print_bitmatrix(int *matrix, int rows, int cols, int w);

/* Returns 0. Configure scripts link to it. */
int jerasure_autoconf_test(void);

#ifdef __cplusplus
}
#endif
#endif
