/* The API of Leopard-RS, served by rsfft. Link librsfft_leopard.
 *
 * It rebuilds lost buffers, and trusts those that are present. Every buffer of a call has buffer_bytes
 * bytes, at any alignment. Any thread may call at any time. A call that fails has written nothing.
 *
 * A work buffer may hold anything beforehand, and may overlap original and recovery buffers in any way:
 * the results are as if every input were read before any output is written. So the work array that
 * leo_encode filled can be both the recovery_data and the work_data of leo_decode. The work buffers
 * that receive results must not overlap each other, or the arrays of pointers.
 */
#ifndef RSFFT_LEOPARD_H
#define RSFFT_LEOPARD_H

#include <stdint.h>

#define LEO_VERSION 2

#ifdef __cplusplus
extern "C" {
#endif

typedef enum LeopardResultT {
    Leopard_Success = 0,
    Leopard_NeedMoreData = -1,  /* more originals are lost than recovery buffers are present */
    Leopard_TooMuchData = -2,   /* original_count + (recovery_count rounded up to a power of two) > 65536 */
    Leopard_InvalidSize = -3,   /* buffer_bytes is 0, or not a multiple of 64 */
    Leopard_InvalidCounts = -4, /* recovery_count is 0 or above original_count, or work_count is wrong */
    Leopard_InvalidInput = -5,  /* a pointer that the call needs is NULL */
    Leopard_Platform = -6,      /* memory is short */
    Leopard_CallInitialize = -7 /* leo_init() must come first */
} LeopardResult;

/* Call leo_init() at least once before encoding or decoding. It returns 0, or Leopard_Platform. */
int leo_init_(int version);
#define leo_init() leo_init_(LEO_VERSION)

/* A static phrase for any value. */
const char *leo_result_string(LeopardResult result);

/* The exact work_count that each call expects. These do not check their arguments. */
unsigned leo_encode_work_count(unsigned original_count, unsigned recovery_count);
unsigned leo_decode_work_count(unsigned original_count, unsigned recovery_count);

/* Writes recovery buffer i to work_data[i]. */
LeopardResult leo_encode(uint64_t buffer_bytes, unsigned original_count, unsigned recovery_count,
                         unsigned work_count, const void *const *const original_data, void **work_data);

/* A NULL entry in original_data or recovery_data is a lost buffer. Writes each lost original i to
 * work_data[i]; if none is lost, copies them all there. Lost recovery buffers are not rebuilt. */
LeopardResult leo_decode(uint64_t buffer_bytes, unsigned original_count, unsigned recovery_count,
                         unsigned work_count, const void *const *const original_data,
                         const void *const *const recovery_data, void **work_data);

#ifdef __cplusplus
}
#endif
#endif
