/* The Reed-Solomon calls of libfec, served by rsfft.
 *
 * Link librsfft_fec for the behaviour of Debian's libfec, or librsfft_fec_classic for that of Phil
 * Karn's original. Neither has libfec's Viterbi decoders or DSP routines: a program that needs those
 * keeps libfec's own header, and links one of these ahead of libfec.
 *
 * A word has 2^symsize - 1 - pad symbols, one in each array element: the data, then nroots of parity.
 * Threads may share a handle. `parity` may overlap `data`, which is read first; `eras_pos` must not.
 */
#ifndef RSFFT_FEC_H
#define RSFFT_FEC_H

#ifdef __cplusplus
extern "C" {
#endif

/* Makes a code over GF(2^symsize), with symsize from 2 to 8. `gfpoly` is a primitive polynomial, with
 * or without its top bit. With a for its root, the generator's roots are a^(prim * (fcr + i)) for i
 * below nroots. `pad` leading zeros are left out of every word.
 *
 * Returns NULL if memory is short, or unless: fcr and prim are below 2^symsize, prim shares no factor
 * with 2^symsize - 1, and a word has at least one symbol each of data and of parity. */
void *init_rs_char(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad);

/* Writes the nroots symbols of `parity`. If a pointer is NULL or a symbol is too large, it prints
 * its name and the cause on stderr, and aborts. */
void encode_rs_char(void *rs, unsigned char *data, unsigned char *parity);

/* Repairs a whole word in place, provided that 2 * errors + no_eras <= nroots.
 *
 * `eras_pos` lists the no_eras positions that are known to be unreliable, and may be NULL if there are
 * none. Otherwise it needs room for nroots entries, because it receives the repaired positions.
 * Returns the number of those, which is 0 for a codeword, whatever the list says.
 *
 *                          a position is              the repaired positions are
 *   librsfft_fec           an index into `data`       those whose symbol changed
 *   librsfft_fec_classic   that index plus `pad`      those, and every erasure
 *
 * Returns -1 and changes nothing if the word cannot be repaired, a symbol is too large, a pointer is
 * NULL, or an erasure is out of range or listed twice. */
int decode_rs_char(void *rs, unsigned char *data, int *eras_pos, int no_eras);

/* Does nothing for NULL. */
void free_rs_char(void *rs);

/* The same, with symsize from 2 to 16. As in the two originals, the symbols are unsigned in the fec.h
 * of librsfft_fec, and signed in that of librsfft_fec_classic. */
void *init_rs_int(int symsize, int gfpoly, int fcr, int prim, int nroots, int pad);
void encode_rs_int(void *rs, unsigned int *data, unsigned int *parity);
int decode_rs_int(void *rs, unsigned int *data, int *eras_pos, int no_eras);
void free_rs_int(void *rs);

/* The same for the (255,223) code of CCSDS, which is init_rs_char(8, 0x187, 112, 11, 32, pad).
 * `pad` is from 0 to 222, or for encoding 223, which leaves no data. For any other, encoding aborts
 * and decoding returns -1. */
void encode_rs_8(unsigned char *data, unsigned char *parity, int pad);
int decode_rs_8(unsigned char *data, int *eras_pos, int no_eras, int pad);

/* That code with every symbol in the dual basis, as CCSDS transmits it. */
void encode_rs_ccsds(unsigned char *data, unsigned char *parity, int pad);
int decode_rs_ccsds(unsigned char *data, int *eras_pos, int no_eras, int pad);

/* 256 entries each, not to be written: from the conventional basis to the dual one, and back.
 * To read them from a DLL, Microsoft's linker needs one of these macros, which the CMake targets define. */
#if defined(RSFFT_FEC_DLL) || defined(RSFFT_FEC_CLASSIC_DLL)
__declspec(dllimport) extern unsigned char Taltab[], Tal1tab[];
#else
extern unsigned char Taltab[], Tal1tab[];
#endif

#ifdef __cplusplus
}
#endif
#endif
