/* Jerasure's arithmetic in GF(2^w), for w from 1 to 32, served by rsfft. The rules in jerasure.h apply. */
#ifndef RSFFT_GALOIS_H
#define RSFFT_GALOIS_H

#include <stdint.h>

/* Jerasure's header includes it, but only galois_change_technique needs it. */
#ifdef __has_include
#if __has_include(<gf_complete.h>)
#include <gf_complete.h>
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Neither is needed. The first returns 0, or 22 for a bad w, and the second always 0. */
int galois_init_default_field(int w);
int galois_uninit_field(int w);

/* Does nothing if `gf` has the default polynomial and keeps words in their plain order, since only its speed
 * then differs. For any other field it prints a message and aborts, rather than let later calls give other bytes. */
struct gf;
void galois_change_technique(struct gf *gf, int w);

/* Dividing by 0 gives -1, but 0 / 0 is 0. A bad w aborts, unless an operand is 0. */
int galois_single_multiply(int a, int b, int w);
int galois_single_divide(int a, int b, int w);
int galois_inverse(int x, int w);

/* XORs `src` into `dest`. */
void galois_region_xor(char *src, char *dest, int nbytes);

/* Set `r2`, or with `add` XOR into it, `region` times `multby`. If `r2` is NULL, they multiply `region` in place. */
void galois_w08_region_multiply(char *region, int multby, int nbytes, char *r2, int add);
void galois_w16_region_multiply(char *region, int multby, int nbytes, char *r2, int add);
void galois_w32_region_multiply(char *region, int multby, int nbytes, char *r2, int add);

#ifdef __cplusplus
}
#endif
#endif
