/* Repairs a stream of 204-byte DVB packets, and writes the 188-byte transport packets:
 *
 *     dvb <received.ts204 >repaired.ts
 *
 * The input starts at a packet. Deinterleaving, and undoing any energy dispersal, are other jobs. */
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#endif

#include <rsfft.h>

/* One call decodes many packets side by side, which is much faster than one at a time. */
enum { K = 188, R = 16, N = K + R, BATCH = 256 };

/* In a packet's second byte. It tells a player not to trust the packet. */
enum { TRANSPORT_ERROR_INDICATOR = 0x80 };

struct tally {
    unsigned long long packets, repaired, bytes_repaired, beyond_repair;
};

static bool fail(const char *what, const char *why) {
    fprintf(stderr, "dvb: %s: %s\n", what, why);
    return false;
}

static bool write_packets(uint8_t *packets, const int32_t *changed, size_t count, struct tally *tally) {
    for (size_t i = 0; i < count; i++) {
        uint8_t *packet = packets + i * N;
        tally->packets++;
        if (changed[i] < 0) {
            packet[1] |= TRANSPORT_ERROR_INDICATOR;
            tally->beyond_repair++;
        } else if (changed[i] > 0) {
            tally->repaired++;
            tally->bytes_repaired += (unsigned)changed[i];
        }
        if (fwrite(packet, K, 1, stdout) != 1) return false;
    }
    return fflush(stdout) == 0;
}

static bool repair_stream(const rsfft_code *code, void *scratch, size_t scratch_size, struct tally *tally) {
    static uint8_t packets[BATCH * N];
    int32_t changed[BATCH];
    size_t size;
    do {
        size = fread(packets, 1, sizeof packets, stdin);
        int read_error = errno;
        size_t count = size / N;
        /* Each packet is a frame of depth 1. One beyond repair stays as it was, and the others are still repaired. */
        rsfft_status status =
            rsfft_frames_decode_u8(code, packets, count, N, 1, K, NULL, changed, scratch, scratch_size);
        if (status != RSFFT_OK && status != RSFFT_ERR_UNCORRECTABLE) {
            return fail("cannot decode", rsfft_status_message(status));
        }
        if (!write_packets(packets, changed, count, tally)) return fail("cannot write", strerror(errno));
        if (ferror(stdin)) return fail("cannot read", strerror(read_error));
    } while (size == sizeof packets);

    size_t rest = size % N;
    if (rest > 0) fprintf(stderr, "dvb: the input ends in a partial packet, of %zu bytes and not %d\n", rest, N);
    return rest == 0;
}

int main(int argc, char **argv) {
    if (argc > 1) {
        fprintf(stderr, "usage: %s <204-byte-packets >188-byte-packets\n", argv[0]);
        return 2;
    }
#ifdef _WIN32
    _setmode(_fileno(stdin), _O_BINARY);
    _setmode(_fileno(stdout), _O_BINARY);
#endif
    rsfft_params params = {
        .data_count = K, .parity_count = R, .format = RSFFT_FORMAT_CYCLIC, .field_poly = 0x11D, .first_root = 0};
    rsfft_code *code;
    rsfft_status status = rsfft_code_new(&params, &code);
    size_t scratch_size = rsfft_frames_scratch_size(code);
    void *scratch = malloc(scratch_size);
    if (status == RSFFT_OK && !scratch) status = RSFFT_ERR_NO_MEMORY;

    struct tally tally = {0};
    bool succeeded = status == RSFFT_OK ? repair_stream(code, scratch, scratch_size, &tally)
                                        : fail("cannot start", rsfft_status_message(status));
    fprintf(stderr, "dvb: %llu packets, %llu repaired (%llu bytes), %llu beyond repair\n", tally.packets,
            tally.repaired, tally.bytes_repaired, tally.beyond_repair);
    free(scratch);
    rsfft_code_free(code);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
