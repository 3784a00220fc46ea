/* The release of ISA-L whose erasure-code and RAID calls librsfft_isal serves. */
#ifndef RSFFT_ISAL_API_H
#define RSFFT_ISAL_API_H

/* Where ISA-L's own isa-l.h came first, its numbers stay: they describe its compression and CRC calls too. */
#ifndef ISAL_VERSION
#define ISAL_MAJOR_VERSION 2
#define ISAL_MINOR_VERSION 32
#define ISAL_PATCH_VERSION 0
#define ISAL_MAKE_VERSION(maj, min, patch) ((maj) * 0x10000 + (min) * 0x100 + (patch))
#define ISAL_VERSION ISAL_MAKE_VERSION(ISAL_MAJOR_VERSION, ISAL_MINOR_VERSION, ISAL_PATCH_VERSION)
#endif

#ifndef ISAL_VERSION_STR
#define RSFFT_ISAL_QUOTE_(maj, min, patch) #maj "." #min "." #patch
#define RSFFT_ISAL_EXPAND_(maj, min, patch) RSFFT_ISAL_QUOTE_(maj, min, patch)
#define ISAL_VERSION_STR RSFFT_ISAL_EXPAND_(ISAL_MAJOR_VERSION, ISAL_MINOR_VERSION, ISAL_PATCH_VERSION)
#endif

#ifdef __cplusplus
extern "C" {
#endif

unsigned isal_get_version(void);        /* ISAL_MAKE_VERSION(2, 32, 0) */
const char *isal_get_version_str(void); /* "2.32.0" */

#ifdef __cplusplus
}
#endif
#endif
