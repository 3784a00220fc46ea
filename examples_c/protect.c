/* Protects a file with 10 + 4 shards, and gets it back after some are lost or silently corrupted.
 *
 *     protect encode FILE DIR     writes DIR/shard.00 to DIR/shard.13
 *     protect repair DIR FILE     writes FILE from what is left in DIR, which it only reads
 *
 * The file is handled one stripe at a time, so memory does not grow with it. Each shard file holds
 * a header, then its piece of every stripe. Parity alone cannot prove a repair right, so the header
 * records the original's length and checksum, and FILE appears only once they match. */
#define _XOPEN_SOURCE 700
#define _FILE_OFFSET_BITS 64
#define _CRT_SECURE_NO_WARNINGS

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include <rsfft.h>

enum { DATA = 10, PARITY = 4, SHARDS = DATA + PARITY };
enum { PIECE_MAX = 64 * 1024, STRIPE_MAX = DATA * PIECE_MAX };

/* The header is four little-endian 64-bit words. */
enum { MAGIC_AT = 0, INDEX_AT = 8, LENGTH_AT = 16, CHECKSUM_AT = 24, HEADER_SIZE = 32 };
#define MAGIC UINT64_C(0x31746365746F7270) /* "protect1" */

struct original {
    uint64_t length;
    uint64_t checksum;
};

struct coder {
    rsfft_code *code;
    void *scratch;
    size_t scratch_size;
    void *plan_memory;
    rsfft_plan *plan;        /* into `plan_memory`; NULL until the first stripe is repaired */
    size_t planned_losses;
    uint8_t *stripe;         /* the pieces, one after another, so the data is the file's bytes */
    uint8_t *pieces[SHARDS]; /* into `stripe` */
    size_t piece_len;
    double coding_seconds;
};

/* ---- The system. A call that fails sets errno. ---- */

#ifdef _WIN32
#include <direct.h>
#include <io.h>
#include <process.h>
#include <windows.h>

/* The C library that MinGW uses does not know the mode "x". */
static FILE *open_new(const char *path) {
    int descriptor = _open(path, _O_WRONLY | _O_CREAT | _O_EXCL | _O_BINARY, _S_IREAD | _S_IWRITE);
    return descriptor < 0 ? NULL : _fdopen(descriptor, "wb");
}

static int make_dir(const char *path) { return _mkdir(path); }
static int sync_file(FILE *file) { return _commit(_fileno(file)); }
static int process_id(void) { return _getpid(); }

/* Here, rename refuses a name that is taken. */
static int replace(const char *from, const char *to) {
    if (MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH)) return 0;
    errno = EACCES;
    return -1;
}

static double now(void) {
    LARGE_INTEGER ticks, frequency;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&frequency);
    return (double)ticks.QuadPart / (double)frequency.QuadPart;
}
#else
#include <unistd.h>

static FILE *open_new(const char *path) { return fopen(path, "wbx"); }
static int make_dir(const char *path) { return mkdir(path, 0777); }
static int sync_file(FILE *file) { return fsync(fileno(file)); }
static int process_id(void) { return (int)getpid(); }
static int replace(const char *from, const char *to) { return rename(from, to); }

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}
#endif

/* ---- Files and failures ---- */

/* Files that this run created and must not leave behind if it fails. */
static char *unfinished[SHARDS];
static int unfinished_count;

static _Noreturn void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("protect: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
#ifdef _WIN32
    _fcloseall(); /* an open file cannot be removed */
#endif
    while (unfinished_count > 0) remove(unfinished[--unfinished_count]);
    exit(EXIT_FAILURE);
}

static _Noreturn void fail_to(const char *action, const char *path) {
    fail("cannot %s %s: %s", action, path, strerror(errno));
}

static void require_ok(rsfft_status status) {
    if (status != RSFFT_OK) fail("%s", rsfft_status_message(status));
}

static void *allocate(size_t size) {
    void *memory = malloc(size);
    if (!memory) fail("out of memory");
    return memory;
}

static char *numbered_path(const char *stem, const char *suffix, int number) {
    size_t size = strlen(stem) + strlen(suffix) + sizeof "-2147483648";
    char *path = allocate(size);
    snprintf(path, size, "%s%s%02d", stem, suffix, number);
    return path;
}

/* Never overwrites: the shards in the way may be some other file's only copy. */
static FILE *create(char *path) {
    FILE *file = open_new(path);
    if (!file) fail_to("create", path);
    unfinished[unfinished_count++] = path;
    return file;
}

static void write_all(FILE *file, const void *bytes, size_t len, const char *path) {
    if (fwrite(bytes, 1, len, file) != len) fail_to("write", path);
}

static void close_durably(FILE *file, const char *path) {
    if (fflush(file) != 0 || sync_file(file) != 0 || fclose(file) != 0) fail_to("write", path);
}

static uint64_t load64(const uint8_t *b) {
    uint32_t low = b[0] | b[1] << 8 | b[2] << 16 | (uint32_t)b[3] << 24;
    uint32_t high = b[4] | b[5] << 8 | b[6] << 16 | (uint32_t)b[7] << 24;
    return (uint64_t)high << 32 | low;
}

static void store64(uint8_t *bytes, uint64_t value) {
    for (int i = 0; i < 8; i++) bytes[i] = (uint8_t)(value >> 8 * i);
}

/* Extends a CRC-64/XZ, eight bytes at a time. */
static uint64_t crc64(uint64_t crc, const uint8_t *bytes, size_t len) {
    static uint64_t table[8][256]; /* table[n][b]: the byte b, followed by n zero bytes */
    if (table[0][1] == 0) {
        for (int byte = 0; byte < 256; byte++) {
            uint64_t state = byte;
            for (int bit = 0; bit < 64; bit++) {
                state = state >> 1 ^ (state & 1 ? UINT64_C(0xC96C5795D7870F42) : 0);
                table[bit / 8][byte] = state;
            }
        }
    }
    crc = ~crc;
    for (; len >= 8; bytes += 8, len -= 8) {
        uint64_t word = crc ^ load64(bytes);
        crc = 0;
        for (int i = 0; i < 8; i++) crc ^= table[7 - i][word >> 8 * i & 0xFF];
    }
    for (; len > 0; bytes++, len--) crc = crc >> 8 ^ table[0][(crc ^ *bytes) & 0xFF];
    return ~crc;
}

/* ---- Coding ---- */

static struct coder open_coder(void) {
    struct coder coder = {0};
    rsfft_params params = {.data_count = DATA, .parity_count = PARITY};
    require_ok(rsfft_code_new(&params, &coder.code));
    coder.scratch_size = rsfft_shards_scratch_size(coder.code);
    coder.scratch = allocate(coder.scratch_size);
    coder.plan_memory = allocate(rsfft_plan_size(coder.code));
    coder.stripe = allocate(SHARDS * PIECE_MAX);
    return coder;
}

static void close_coder(struct coder *coder) {
    free(coder->stripe);
    free(coder->plan_memory);
    free(coder->scratch);
    rsfft_code_free(coder->code);
}

/* Lays out a stripe for `len` bytes of the file. The last stripe is the first that is not full, and
 * its pieces are rounded up to the next 64 bytes, so even an empty file has one. */
static void lay_out(struct coder *coder, size_t len) {
    coder->piece_len = len == STRIPE_MAX ? PIECE_MAX : (len / DATA / 64 + 1) * 64;
    for (int i = 0; i < SHARDS; i++) coder->pieces[i] = coder->stripe + i * coder->piece_len;
}

static void report(const char *verb, uint64_t length, const struct coder *coder, double started) {
    double megabytes = (double)length / 1e6;
    printf("%s %llu bytes on the %s backend: %.1f MB/s in rsfft, %.1f MB/s with checksum and disk\n",
           verb, (unsigned long long)length, rsfft_backend_name(rsfft_code_backend(coder->code)),
           length ? megabytes / coder->coding_seconds : 0, megabytes / (now() - started));
}

static void encode(struct coder *coder, const char *path, const char *dir) {
    double started = now();
    FILE *input = fopen(path, "rb");
    if (!input) fail_to("open", path);
    if (make_dir(dir) != 0 && errno != EEXIST) fail_to("create", dir);

    /* The headers stay zero, and so invalid, until everything else is written. */
    uint8_t header[HEADER_SIZE] = {0};
    FILE *files[SHARDS];
    for (int i = 0; i < SHARDS; i++) {
        files[i] = create(numbered_path(dir, "/shard.", i));
        write_all(files[i], header, sizeof header, dir);
    }

    struct original original = {0};
    for (size_t len = STRIPE_MAX; len == STRIPE_MAX;) {
        len = fread(coder->stripe, 1, STRIPE_MAX, input);
        if (ferror(input)) fail_to("read", path);
        original.length += len;
        original.checksum = crc64(original.checksum, coder->stripe, len);
        lay_out(coder, len);
        memset(coder->stripe + len, 0, DATA * coder->piece_len - len);

        double before = now();
        rsfft_status status =
            rsfft_shards_encode(coder->code, (const uint8_t *const *)coder->pieces, coder->pieces + DATA,
                                coder->piece_len, coder->scratch, coder->scratch_size);
        coder->coding_seconds += now() - before;
        require_ok(status);
        for (int i = 0; i < SHARDS; i++) write_all(files[i], coder->pieces[i], coder->piece_len, dir);
    }
    fclose(input);

    store64(header + MAGIC_AT, MAGIC);
    store64(header + LENGTH_AT, original.length);
    store64(header + CHECKSUM_AT, original.checksum);
    for (int i = 0; i < SHARDS; i++) {
        store64(header + INDEX_AT, i);
        if (fseek(files[i], 0, SEEK_SET) != 0) fail_to("write", dir);
        write_all(files[i], header, sizeof header, dir);
        close_durably(files[i], dir);
    }
    report("Encoded", original.length, coder, started);
}

/* ---- Repair ---- */

struct tally {
    unsigned long long stripes;
    unsigned long long planned_stripes; /* had losses, and needed no more than the plan */
    unsigned long long corrected_stripes;
    unsigned long long wrong_bytes[SHARDS];
};

static void discard(FILE **files, int index, const char *reason) {
    printf("Shard %02d is unusable: %s\n", index, reason);
    if (files[index]) fclose(files[index]);
    files[index] = NULL;
}

static bool same(struct original a, struct original b) {
    return a.length == b.length && a.checksum == b.checksum;
}

/* Opens the shards and returns the original that most of them describe. The rest are left NULL. */
static struct original open_shards(const char *dir, FILE **files) {
    struct original claims[SHARDS] = {{0}};
    for (int i = 0; i < SHARDS; i++) {
        char *path = numbered_path(dir, "/shard.", i);
        uint8_t header[HEADER_SIZE];
        if (!(files[i] = fopen(path, "rb"))) {
            discard(files, i, strerror(errno));
        } else if (fread(header, sizeof header, 1, files[i]) != 1 || load64(header + MAGIC_AT) != MAGIC ||
                   load64(header + INDEX_AT) != (uint64_t)i) {
            discard(files, i, "its header is damaged, or it was renamed");
        } else {
            claims[i] = (struct original){load64(header + LENGTH_AT), load64(header + CHECKSUM_AT)};
        }
        free(path);
    }

    struct original winner = {0};
    int most_votes = 0;
    for (int i = 0; i < SHARDS; i++) {
        int votes = 0;
        for (int j = 0; j < SHARDS; j++) votes += files[j] && same(claims[i], claims[j]);
        if (votes > most_votes) {
            winner = claims[i];
            most_votes = votes;
        }
    }
    for (int i = 0; i < SHARDS; i++) {
        if (files[i] && !same(claims[i], winner)) discard(files, i, "its header describes another file");
    }
    return winner;
}

/* Rebuilds the lost pieces from the others, which it trusts. Stripe after stripe lacks the same
 * ones, so the work that depends only on which they are is done once, in a plan. */
static void rebuild(struct coder *coder, const uint32_t *missing, size_t missing_count) {
    /* A lost shard never comes back, so the same count means the same list. */
    if (!coder->plan || missing_count != coder->planned_losses) {
        require_ok(rsfft_plan_init(coder->code, missing, missing_count, missing_count, coder->plan_memory,
                                   rsfft_plan_size(coder->code), &coder->plan));
        coder->planned_losses = missing_count;
    }
    require_ok(rsfft_plan_run(coder->plan, coder->pieces, coder->piece_len, coder->scratch, coder->scratch_size));
}

static bool is_corrupt(const struct coder *coder) {
    rsfft_status status = rsfft_shards_check(coder->code, (const uint8_t *const *)coder->pieces,
                                             coder->piece_len, coder->scratch, coder->scratch_size);
    if (status != RSFFT_ERR_CORRUPT) require_ok(status);
    return status == RSFFT_ERR_CORRUPT;
}

/* A stripe of zeros with garbage in a few pieces looks just like a little data whose parity was
 * zeroed, so the library refuses it. We may take it for zeros, since the checksum will tell. Returns
 * whether at least half the pieces were zeros, and counts the others' bytes in `wrong`. */
static bool clear_if_mostly_zeros(struct coder *coder, const uint32_t *missing, size_t missing_count, size_t *wrong) {
    for (size_t i = 0; i < missing_count; i++) memset(coder->pieces[missing[i]], 0, coder->piece_len);
    size_t bad_count = missing_count;
    for (int i = 0; i < SHARDS; i++) {
        wrong[i] = 0;
        for (size_t at = 0; at < coder->piece_len; at++) wrong[i] += coder->pieces[i][at] != 0;
        bad_count += wrong[i] != 0;
    }
    memset(coder->stripe, 0, SHARDS * coder->piece_len);
    return bad_count <= SHARDS / 2;
}

/* Finds and repairs the corrupt pieces, and rebuilds the lost ones again. */
static void correct(struct coder *coder, const uint32_t *missing, size_t missing_count, struct tally *tally) {
    size_t wrong[SHARDS];
    rsfft_status status = rsfft_shards_correct(coder->code, coder->pieces, coder->piece_len, missing,
                                               missing_count, wrong, coder->scratch, coder->scratch_size);
    if (status != RSFFT_ERR_UNCORRECTABLE) {
        require_ok(status);
    } else if (!clear_if_mostly_zeros(coder, missing, missing_count, wrong)) {
        fail("too much damage: with %zu shards lost, the parity cannot repair the corruption in the rest",
             missing_count);
    }
    tally->corrected_stripes++;
    for (int i = 0; i < SHARDS; i++) tally->wrong_bytes[i] += wrong[i];
}

/* Reads and repairs the next stripe. */
static void repair_stripe(struct coder *coder, FILE **files, struct tally *tally) {
    uint32_t missing[SHARDS];
    size_t missing_count = 0;
    for (int i = 0; i < SHARDS; i++) {
        if (files[i] && fread(coder->pieces[i], coder->piece_len, 1, files[i]) != 1) {
            discard(files, i, ferror(files[i]) ? strerror(errno) : "it is cut short");
        }
        if (!files[i]) missing[missing_count++] = i;
    }
    if (missing_count > PARITY) {
        fail("too much damage: %zu shards are usable, and a repair needs %d", SHARDS - missing_count, DATA);
    }

    double before = now();
    rebuild(coder, missing, missing_count);
    /* Each loss uses up a parity shard. Only those left over can show corruption. */
    if (missing_count < PARITY && is_corrupt(coder)) {
        correct(coder, missing, missing_count, tally);
    } else if (missing_count > 0) {
        tally->planned_stripes++;
    }
    tally->stripes++;
    coder->coding_seconds += now() - before;
}

static void repair(struct coder *coder, const char *dir, const char *path) {
    double started = now();
    struct stat info;
    if (stat(dir, &info) != 0) fail_to("open", dir);
    if (stat(path, &info) == 0 && (info.st_mode & S_IFMT) != S_IFREG) fail("%s is not a regular file", path);
    FILE *files[SHARDS];
    struct original original = open_shards(dir, files);

    char *partial = numbered_path(path, ".partial.", process_id());
    FILE *output = create(partial);
    struct tally tally = {0};
    uint64_t checksum = 0, left = original.length;
    for (size_t len = STRIPE_MAX; len == STRIPE_MAX; left -= len) {
        len = left < STRIPE_MAX ? (size_t)left : STRIPE_MAX;
        lay_out(coder, len);
        repair_stripe(coder, files, &tally);
        checksum = crc64(checksum, coder->stripe, len);
        write_all(output, coder->stripe, len, partial);
    }
    if (checksum != original.checksum) fail("too much damage: the repaired file fails its checksum");
    close_durably(output, partial);
    if (replace(partial, path) != 0) fail_to("create", path);

    for (int i = 0; i < SHARDS; i++) {
        if (tally.wrong_bytes[i]) printf("Shard %02d was corrupt in %llu bytes\n", i, tally.wrong_bytes[i]);
        if (files[i]) fclose(files[i]);
    }
    if (tally.planned_stripes) printf("Rebuilt %llu of %llu stripes by a plan\n", tally.planned_stripes, tally.stripes);
    if (tally.corrected_stripes) printf("Calls of rsfft_shards_correct: %llu\n", tally.corrected_stripes);
    report("Repaired", original.length, coder, started);
}

int main(int argc, char **argv) {
    bool encoding = argc == 4 && strcmp(argv[1], "encode") == 0;
    if (!encoding && !(argc == 4 && strcmp(argv[1], "repair") == 0)) {
        fputs("usage: protect encode FILE DIR\n       protect repair DIR FILE\n", stderr);
        return 2;
    }
    setvbuf(stdout, NULL, _IONBF, 0); /* keeps our lines in order with those on stderr */
    struct coder coder = open_coder();
    (encoding ? encode : repair)(&coder, argv[2], argv[3]);
    close_coder(&coder);
    return EXIT_SUCCESS;
}
