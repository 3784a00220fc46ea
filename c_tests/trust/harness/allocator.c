#include "allocator.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *block);

_Thread_local struct heap_use heap_use;

static bool grant(bool new_block) {
    if (++heap_use.requests == heap_use.failing_request) return false;
    heap_use.blocks_held += new_block;
    return true;
}

void *malloc(size_t size) { return grant(true) ? __libc_malloc(size) : NULL; }
void *calloc(size_t count, size_t size) { return grant(true) ? __libc_calloc(count, size) : NULL; }
void *realloc(void *block, size_t size) { return grant(!block) ? __libc_realloc(block, size) : NULL; }
void *aligned_alloc(size_t alignment, size_t size) { return grant(true) ? __libc_memalign(alignment, size) : NULL; }

int posix_memalign(void **block, size_t alignment, size_t size) {
    *block = aligned_alloc(alignment, size);
    return *block ? 0 : ENOMEM;
}

void free(void *block) {
    heap_use.blocks_held -= block != NULL;
    __libc_free(block);
}
