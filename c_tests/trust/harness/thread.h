#ifndef THREAD_H
#define THREAD_H

#include <stddef.h>

/* Runs `body` on a new thread whose 64 KiB stack ends at inaccessible memory, and waits for it.
 * Returns the bytes of stack that the thread used. */
size_t run_on_small_stack(void (*body)(void *), void *context);

#endif
