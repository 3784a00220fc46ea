/* ISA-L's product of a buffer and a constant, served by rsfft. The rules in erasure_code.h apply. */
#ifndef RSFFT_GF_VECT_MUL_H
#define RSFFT_GF_VECT_MUL_H

#include "isal_api.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Writes the 32-byte table of `c`: its products with 0x00, 0x01 .. 0x0F, then with 0x00, 0x10 .. 0xF0. */
void gf_vect_mul_init(unsigned char c, unsigned char *gftbl);
void gf_vect_mul_init_base(unsigned char c, unsigned char *gftbl);

/* Sets `dest` to `src` times the table's constant, and returns 0. Returns 1 and writes nothing for bad
 * arguments, which include a `len` that is not a multiple of 32. */
int gf_vect_mul(int len, unsigned char *gftbl, void *src, void *dest);
#if defined(__i386__) || defined(__x86_64__)
int gf_vect_mul_sse(int len, unsigned char *gftbl, void *src, void *dest);
int gf_vect_mul_avx(int len, unsigned char *gftbl, void *src, void *dest);
#endif

/* The same for any `len`. It aborts for bad arguments, since callers built against ISA-L 2.30 get no result. */
int gf_vect_mul_base(int len, unsigned char *gftbl, unsigned char *src, unsigned char *dest);

#ifdef __cplusplus
}
#endif
#endif
