/* Uses the routines of the C library and libgcc that Rust's runtime also has. The test links all of
 * librsfft.a ahead of those libraries, so a symbol that both define would clash. */
#include <math.h>
#include <string.h>

#include "check.h"

int main(void) {
    static volatile uint64_t wide = 1000000000000;
    static volatile int32_t narrow = -7;
    static volatile double real = 6.25;
    static volatile size_t length = 3;
    CHECK(wide / 999 == 1001001001 && (int64_t)wide % narrow == 1 && 50 / narrow == -7);
    CHECK(wide * wide == 2003764205206896640 && __builtin_clz((uint32_t)narrow >> 4) == 4);
    CHECK(sqrt(real) == 2.5 && fmod(real, 2) == 0.25 && (float)real * (float)narrow == -43.75f);

    char text[8];
    memset(text, 0, length + 5);
    memcpy(text, "abc", length);
    memmove(text + 1, text, length);
    CHECK(memcmp(text, "aab", length) == 0 && strlen(text) == 4);

    rsfft_params params = {.data_count = 10, .parity_count = 4};
    size_t size;
    CHECK(rsfft_code_size(&params, &size) == RSFFT_OK);
    return 0;
}
