/* Stands in for ISA-L's umbrella header. Where ISA-L is installed too, its own header follows, and
 * declares the compression, CRC and RAID calls that only ISA-L has. */
#ifndef RSFFT_ISA_L_H
#define RSFFT_ISA_L_H

#include "isa-l/erasure_code.h"

#if defined(__GNUC__) && defined(__has_include_next)
#pragma GCC system_header /* or -pedantic objects to include_next */
#if __has_include_next(<isa-l.h>)
#include_next <isa-l.h>
#endif
#endif

#endif
