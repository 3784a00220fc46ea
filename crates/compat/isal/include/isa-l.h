/* Stands in for ISA-L's umbrella header. Where ISA-L is installed too, its own header comes first, and
 * declares the compression and CRC calls that only ISA-L has. */
#ifndef RSFFT_ISA_L_H
#define RSFFT_ISA_L_H

#if defined(__GNUC__) && defined(__has_include_next)
#pragma GCC system_header /* or -pedantic objects to include_next */
#if __has_include_next(<isa-l.h>)
#include_next <isa-l.h>
#endif
#endif

#include "isa-l/erasure_code.h"
#include "isa-l/raid.h"

#endif
