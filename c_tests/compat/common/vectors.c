#include "vectors.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "harness/require.h"

enum { DIGEST_SIZE = 32, MAX_LINE = 4096 };

#ifdef _WIN32
#include <windows.h>

#include <bcrypt.h>

static void sha256(const uint8_t *bytes, size_t size, uint8_t *digest) {
    BCRYPT_ALG_HANDLE algorithm;
    REQUIRE_STATUS(BCryptOpenAlgorithmProvider(&algorithm, BCRYPT_SHA256_ALGORITHM, NULL, 0), 0);
    REQUIRE_STATUS(BCryptHash(algorithm, NULL, 0, (uint8_t *)bytes, size, digest, DIGEST_SIZE), 0);
    BCryptCloseAlgorithmProvider(algorithm, 0);
}
#else
#include <openssl/sha.h>

static void sha256(const uint8_t *bytes, size_t size, uint8_t *digest) { SHA256(bytes, size, digest); }
#endif

void for_each_vector(const char *file, void (*test)(const char *line)) {
    char path[sizeof VECTOR_DIR + 64], line[MAX_LINE];
    int count = 0;
    snprintf(path, sizeof path, "%s/%s", VECTOR_DIR, file);
    FILE *stream = fopen(path, "r");
    REQUIRE(stream, "%s: %s", path, strerror(errno));
    while (fgets(line, sizeof line, stream)) {
        describe_case("line %d of %s", ++count, file);
        REQUIRE(strchr(line, '\n'), "the line is too long, or has no end");
        test(line);
    }
    REQUIRE(count > 0, "%s is empty", path);
    printf("%s: %d cases\n", file, count);
    fclose(stream);
}

static const char *find_field(const char *line, const char *key) {
    size_t length = strlen(key);
    for (const char *at = line; (at = strstr(at, key)); at += length)
        if ((at == line || at[-1] == ' ') && at[length] == '=') return at + length + 1;
    return NULL;
}

static const char *field(const char *line, const char *key) {
    const char *value = find_field(line, key);
    REQUIRE(value, "no field %s", key);
    return value;
}

static size_t value_length(const char *value) { return strcspn(value, " \n"); }

bool field_is(const char *line, const char *key, const char *value) {
    const char *found = field(line, key);
    return value_length(found) == strlen(value) && strncmp(found, value, strlen(value)) == 0;
}

int field_number(const char *line, const char *key) { return (int)strtol(field(line, key), NULL, 0); }

int field_list(const char *line, const char *key, int *numbers) {
    if (field_is(line, key, "-")) return 0;
    int count = 0;
    char *at = (char *)field(line, key);
    do numbers[count++] = (int)strtol(at, &at, 10);
    while (*at++ == ',');
    return count;
}

static unsigned hex(const char *at, size_t digits) {
    char copy[5] = {0};
    return (unsigned)strtoul(memcpy(copy, at, digits), NULL, 16);
}

size_t field_symbols(const char *line, const char *key, int symbol_bits, unsigned *symbols) {
    const char *value = field(line, key);
    size_t digits = symbol_bits > 8 ? 4 : 2, count = value_length(value) / digits;
    for (size_t i = 0; i < count; i++) symbols[i] = hex(value + i * digits, digits);
    return count;
}

uint64_t vector_seed(const char *line) { return strtoull(field(line, "seed"), NULL, 10); }

unsigned vector_draw(uint64_t *state, int bits) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(*state >> (64 - bits));
}

void require_parity(const char *line, const uint8_t *bytes, size_t size) {
    uint8_t digest[DIGEST_SIZE];
    const char *expected = find_field(line, "parity");
    if (!expected) {
        expected = field(line, "sha256");
        sha256(bytes, size, digest);
        bytes = digest;
        size = sizeof digest;
    }
    REQUIRE(value_length(expected) == 2 * size, "the parity has the wrong length");
    for (size_t i = 0; i < size; i++) REQUIRE(bytes[i] == hex(expected + 2 * i, 2), "wrong parity");
}
