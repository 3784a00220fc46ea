/* Programs include it under either name. */
#include "jerasure/galois.h"
