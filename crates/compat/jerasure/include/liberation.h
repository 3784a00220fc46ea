/* Programs include it under either name. */
#include "jerasure/liberation.h"
