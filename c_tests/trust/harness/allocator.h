/* Stands in front of glibc's allocator, in the programs that link allocator.c. */
#ifndef ALLOCATOR_H
#define ALLOCATOR_H

#include <stddef.h>

/* This thread's use of the heap. */
extern _Thread_local struct heap_use {
    size_t requests, blocks_held;
    size_t failing_request; /* counted from 1; 0 for none */
} heap_use;

#endif
