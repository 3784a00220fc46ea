/* Programs include it under either name. */
#include "jerasure/cauchy.h"
