/* Programs include it under either name. */
#include "jerasure/reed_sol.h"
