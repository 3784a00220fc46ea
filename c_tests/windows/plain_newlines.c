/* Makes a test print the same bytes as on the host. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>

__attribute__((constructor)) static void keep_newlines(void) { _setmode(_fileno(stdout), _O_BINARY); }
