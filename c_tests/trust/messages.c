/* The message of each failure has the form "cause; remedy", and is about that failure. */
#include <rsfft.h>
#include <string.h>

#include "harness/require.h"

static const struct {
    rsfft_status status;
    const char *in_cause, *in_remedy;
} topics[] = {
    {RSFFT_ERR_UNCORRECTABLE, "more damage", "restore"},
    {RSFFT_ERR_UNCORRECTABLE, "two readings", "list the doubtful shards as missing"},
    {RSFFT_ERR_CORRUPT, "disagree", "repair"},
    {RSFFT_ERR_TOO_MANY_ERASURES, "more erasures", "recover"},
    {RSFFT_ERR_NULL, "NULL", "pass a buffer"},
    {RSFFT_ERR_COUNTS, "data_count", "counts"},
    {RSFFT_ERR_FIELD, "field_poly", "defaults"},
    {RSFFT_ERR_ROOTS, "root_step", "coprime"},
    {RSFFT_ERR_OPTION, "option", "to 0"},
    {RSFFT_ERR_BACKEND, "backend", "automatic"},
    {RSFFT_ERR_BUFFER_SIZE, "scratch", "query"},
    {RSFFT_ERR_LENGTH, "length", "whole symbols"},
    {RSFFT_ERR_INDEX, "index", "once"},
    {RSFFT_ERR_SYMBOL, "2^m", "symbol_bits"},
    {RSFFT_ERR_SYMBOL_BITS, "symbol size", "16"},
    {RSFFT_ERR_NO_MEMORY, "memory", "of your own"},
    {RSFFT_ERR_INTERNAL, "bug", "report"},
    {1, "unknown", "pass"},
    {INT32_MAX, "unknown", "pass"},
    {INT32_MIN, "unknown", "pass"},
};

int main(void) {
    for (size_t i = 0; i < COUNT(topics); i++) {
        const char *message = rsfft_status_message(topics[i].status);
        describe_case("status %d: %s", topics[i].status, message);
        const char *remedy = strchr(message, ';'), *cause = strstr(message, topics[i].in_cause);
        REQUIRE(remedy && strstr(remedy, topics[i].in_remedy), "no remedy");
        REQUIRE(cause && cause < remedy, "no cause");
    }
}
