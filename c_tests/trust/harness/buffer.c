#include "buffer.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <valgrind/memcheck.h>

#include "random.h"
#include "require.h"

enum { CANARY = 0xA5, WIDEST_VECTOR = 64 };

static size_t page_size(void) { return (size_t)sysconf(_SC_PAGESIZE); }

/* Freed blocks, listed by their number of pages. Mapping each anew would take most of a test's time. */
static _Thread_local struct spare {
    struct spare *next;
} *spares[256];

static struct spare **spares_of(size_t size) {
    size_t pages = size / page_size();
    return pages > 0 && pages < COUNT(spares) ? &spares[pages] : NULL;
}

static uint8_t *take_between_guards(size_t size) {
    struct spare **list = spares_of(size), *spare = list ? *list : NULL;
    if (spare) {
        *list = spare->next;
        return (uint8_t *)spare;
    }
    uint8_t *pages = mmap(NULL, size + 2 * page_size(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(pages != MAP_FAILED, "mmap: %m");
    REQUIRE(mprotect(pages + page_size(), size, PROT_READ | PROT_WRITE) == 0, "mprotect: %m");
    return pages + page_size();
}

static void give_back(uint8_t *block, size_t size) {
    struct spare **list = spares_of(size);
    if (!list) {
        munmap(block - page_size(), size + 2 * page_size());
        return;
    }
    REQUIRE(mprotect(block, size, PROT_READ | PROT_WRITE) == 0, "mprotect: %m");
    /* Overwritten, so that a call that kept a pointer to it goes wrong. */
    struct spare *spare = memset(block, CANARY, size);
    spare->next = *list;
    *list = spare;
}

struct buffer buffer_new(enum placement placement, size_t size, size_t alignment) {
    size_t offset = placement == MISALIGNED || placement == ON_HEAP ? alignment : 0;
    struct buffer buffer = {.size = size, .block_size = offset + size, .placement = placement};
    if (placement == ON_HEAP) {
        void *block;
        REQUIRE(posix_memalign(&block, WIDEST_VECTOR, buffer.block_size) == 0, "out of memory");
        buffer.block = block;
    } else {
        buffer.block_size += -buffer.block_size % page_size();
        buffer.block = take_between_guards(buffer.block_size);
    }
    memset(buffer.block, CANARY, buffer.block_size);
    buffer.bytes = buffer.block + (placement == BEFORE_GUARD ? buffer.block_size - size : offset);
    return buffer;
}

void buffer_spoil(const struct buffer *buffer, uint64_t *random) {
    /* Repeating a short run is much quicker on megabytes of scratch. Its length is prime, so rows differ. */
    size_t filled = buffer->size < 1021 ? buffer->size : 1021;
    random_fill(random, buffer->bytes, filled);
    for (size_t rest; (rest = buffer->size - filled) > 0; filled += rest < filled ? rest : filled)
        memcpy(buffer->bytes + filled, buffer->bytes, rest < filled ? rest : filled);
    VALGRIND_MAKE_MEM_UNDEFINED(buffer->bytes, buffer->size);
}

void buffer_seal(const struct buffer *buffer) {
    if (buffer->placement == ON_HEAP) return;
    REQUIRE(mprotect(buffer->block, buffer->block_size, PROT_READ) == 0, "mprotect: %m");
}

static bool holds_canary(const uint8_t *start, const uint8_t *end) {
    return start == end || (*start == CANARY && memcmp(start, start + 1, (size_t)(end - start - 1)) == 0);
}

void buffer_free(const struct buffer *buffer) {
    REQUIRE(holds_canary(buffer->block, buffer->bytes), "a write before a buffer of %zu bytes", buffer->size);
    REQUIRE(holds_canary(buffer->bytes + buffer->size, buffer->block + buffer->block_size),
            "a write past a buffer of %zu bytes", buffer->size);
    if (buffer->placement == ON_HEAP)
        free(buffer->block);
    else
        give_back(buffer->block, buffer->block_size);
}
