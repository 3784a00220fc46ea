/* Tries each way for an output to be the same buffer as a source, or as another output. Wherever Jerasure leaves
 * the right bytes in a buffer, ours must leave the same.
 *
 * With ON_PEER it runs on Jerasure, and prints a line a case: which buffers are right, and their digest.
 * Without, it takes that program as its argument, and compares. */
#include <inttypes.h>

#include "jerasure_cases.h"

enum call {
    PARITY,
    RAID6,
    MATRIX_ENCODE,
    MATRIX_DOTPROD,
    MATRIX_DECODE,
    BITMATRIX_ENCODE,
    SCHEDULE_ENCODE,
    BITMATRIX_DECODE,
    LAZY_DECODE,
    CACHED_DECODE,
    CALLS
};

static const struct {
    const char *name;
    bool decodes, takes_packets, has_variant;
} calls[CALLS] = {
    [PARITY] = {.name = "jerasure_do_parity"},
    [RAID6] = {.name = "reed_sol_r6_encode"},
    [MATRIX_ENCODE] = {.name = "jerasure_matrix_encode"},
    [MATRIX_DOTPROD] = {.name = "jerasure_matrix_dotprod"},
    [MATRIX_DECODE] = {"jerasure_matrix_decode", .decodes = true, .has_variant = true},
    [BITMATRIX_ENCODE] = {"jerasure_bitmatrix_encode", .takes_packets = true},
    [SCHEDULE_ENCODE] = {"jerasure_schedule_encode", .takes_packets = true, .has_variant = true},
    [BITMATRIX_DECODE] = {"jerasure_bitmatrix_decode", .decodes = true, .takes_packets = true, .has_variant = true},
    [LAZY_DECODE] = {"jerasure_schedule_decode_lazy", .decodes = true, .takes_packets = true, .has_variant = true},
    [CACHED_DECODE] = {"jerasure_schedule_decode_cache", .decodes = true, .takes_packets = true, .has_variant = true},
};

/* Which overlaps work depends on where a matrix has its zeros and ones. */
enum kind { VANDERMONDE, CAUCHY, SPARSE, KINDS };

enum { MOST_FOR_EVERY_OVERLAP = 6 };

struct problem {
    enum call call;
    enum kind kind;
    int variant; /* row_k_ones, or whether schedules are smart */
    int k, m, w, size;
    int packet; /* 0 for the calls that take words */
    int *matrix, *bitmatrix, **schedule, ***cache;
    int outputs[MAX_SHARDS], output_count; /* a list of erasures */
    int home[MAX_SHARDS];                  /* the buffer that each shard is given */
    struct shards before, after;
    struct shards apart, in_turn, spare; /* for the right bytes */
};

static FILE *peer;
static size_t case_count, working_overlaps[CALLS];

static void run(struct problem *p, char **data) {
    int k = p->k, m = p->m, w = p->w, size = p->size, packet = p->packet, *lost = p->outputs, status = 0;
    char **parity = data + k;
    switch (p->call) {
    case PARITY: jerasure_do_parity(k, data, parity[0], size); break;
    case RAID6: status = !reed_sol_r6_encode(k, w, data, parity, size); break;
    case MATRIX_ENCODE: jerasure_matrix_encode(k, m, w, p->matrix, data, parity, size); break;
    case MATRIX_DOTPROD:
        for (int i = 0; i < m; i++) jerasure_matrix_dotprod(k, w, p->matrix + i * k, NULL, k + i, data, parity, size);
        break;
    case BITMATRIX_ENCODE: jerasure_bitmatrix_encode(k, m, w, p->bitmatrix, data, parity, size, packet); break;
    case SCHEDULE_ENCODE: jerasure_schedule_encode(k, m, w, p->schedule, data, parity, size, packet); break;
    case MATRIX_DECODE:
        status = jerasure_matrix_decode(k, m, w, p->matrix, p->variant, lost, data, parity, size);
        break;
    case BITMATRIX_DECODE:
        status = jerasure_bitmatrix_decode(k, m, w, p->bitmatrix, p->variant, lost, data, parity, size, packet);
        break;
    case LAZY_DECODE:
        status = jerasure_schedule_decode_lazy(k, m, w, p->bitmatrix, lost, data, parity, size, packet, p->variant);
        break;
    default: status = jerasure_schedule_decode_cache(k, m, w, p->cache, lost, data, parity, size, packet);
    }
    REQUIRE(status == 0, "the call failed");
}

static void copy_shards(const struct shards *to, const struct shards *from) {
    for (size_t i = 0; i < to->count; i++) memcpy(to->at[i], from->at[i], to->len);
}

/* What an encoder gives if each row sees the outputs of the rows before it. */
static void encode_in_turn(struct problem *p) {
    copy_shards(&p->in_turn, &p->before);
    for (const int *output = p->outputs; *output != -1; output++) {
        copy_shards(&p->spare, &p->in_turn);
        run(p, pointers(&p->spare));
        memcpy(p->in_turn.at[p->home[*output]], p->spare.at[*output], p->size);
    }
}

/* A buffer is right if it holds what the last of its outputs gets with no overlap, or what encoding in turn leaves
 * there. A buffer with no output must be unchanged. */
static bool is_right(const struct problem *p, int buffer) {
    const uint8_t *bytes = p->after.at[buffer], *expected = p->before.at[buffer];
    for (const int *output = p->outputs; *output != -1; output++)
        if (p->home[*output] == buffer) expected = p->apart.at[*output];
    if (memcmp(bytes, expected, p->size) == 0) return true;
    return !calls[p->call].decodes && memcmp(bytes, p->in_turn.at[buffer], p->size) == 0;
}

static uint64_t right_buffers(struct problem *p) {
    int n = p->k + p->m;
    uint64_t right = 0;
    if (!calls[p->call].decodes) encode_in_turn(p);
    for (int i = 0; i < n; i++) right |= (uint64_t)is_right(p, i) << i;
    if (!calls[p->call].decodes || __builtin_popcountll(right) == n) return right;

    /* A decoder makes parity from the data that it rebuilt, so after one mistake only luck can put it right. */
    for (const int *output = p->outputs; *output != -1; output++)
        if (*output >= p->k) right &= ~(1ull << p->home[*output]);
    return right;
}

static uint32_t digest(const struct problem *p, uint64_t buffers) {
    uint32_t sum = 0;
    for (int i = 0; i < p->k + p->m; i++)
        if (buffers >> i & 1) sum = 31 * sum + fingerprint(p->after.at[i], p->size);
    return sum;
}

static void describe(const struct problem *p) {
    char homes[128] = "";
    for (int i = 0, len = 0; i < p->output_count; i++)
        len += snprintf(homes + len, sizeof homes - len, " %d:%d", p->outputs[i], p->home[p->outputs[i]]);
    describe_case("%s k=%d m=%d w=%d size=%d kind=%d variant=%d, output:buffer%s", calls[p->call].name, p->k, p->m,
                  p->w, p->size, p->kind, p->variant, homes);
}

static void test_case(struct problem *p) {
    int n = p->k + p->m;
    char *shards[MAX_SHARDS];
    bool overlaps = false;
    for (int i = 0; i < n; i++) {
        shards[i] = pointers(&p->after)[p->home[i]];
        overlaps |= p->home[i] != i;
    }
    describe(p);
    copy_shards(&p->after, &p->before);
    run(p, shards);

    uint64_t right;
    if (ON_PEER) {
        right = right_buffers(p);
        printf("%" PRIx64 " %" PRIx32 "\n", right, digest(p, right));
    } else {
        uint32_t expected;
        REQUIRE(fscanf(peer, "%" SCNx64 " %" SCNx32 " ", &right, &expected) == 2, "the peer has no such case");
        REQUIRE(digest(p, right) == expected, "wrong bytes in the buffers of mask %#" PRIx64, right);
    }
    bool works = __builtin_popcountll(right) == n;
    REQUIRE(works || overlaps, "the peer is wrong with no overlap");
    working_overlaps[p->call] += works && overlaps;
    case_count++;
}

/* Gives each output from `next` on its own buffer, a source's, or an earlier output's. At most `moves` of them
 * leave their own. */
static void place_outputs(struct problem *p, int next, int moves) {
    if (next == p->output_count) {
        test_case(p);
        return;
    }
    int output = p->outputs[next];
    place_outputs(p, next + 1, moves);
    for (int buffer = 0; buffer < p->k + p->m && moves > 0; buffer++) {
        bool available = p->home[buffer] == buffer;
        for (int i = next; i < p->output_count; i++) available &= p->outputs[i] != buffer;
        if (!available) continue;
        p->home[output] = buffer;
        place_outputs(p, next + 1, moves - 1);
        p->home[output] = output;
    }
}

static void test_outputs(struct problem *p, uint64_t outputs) {
    p->output_count = list_erasures(outputs, p->outputs);
    if (calls[p->call].decodes) {
        char **data = pointers(&p->before), **parity = data + p->k;
        if (p->packet)
            jerasure_bitmatrix_encode(p->k, p->m, p->w, p->bitmatrix, data, parity, p->size, p->packet);
        else
            jerasure_matrix_encode(p->k, p->m, p->w, p->matrix, data, parity, p->size);
    }
    erase(&p->before, p->outputs);
    copy_shards(&p->apart, &p->before);
    run(p, pointers(&p->apart));
    place_outputs(p, 0, p->k + p->m <= MOST_FOR_EVERY_OVERLAP ? p->m : 1);
}

static void test_call(struct problem *p) {
    int n = p->k + p->m;
    if (!calls[p->call].decodes) {
        test_outputs(p, ((1ull << p->m) - 1) << p->k);
    } else if (n <= MOST_FOR_EVERY_OVERLAP) {
        for (uint64_t lost = 1; lost < 1u << n; lost++)
            if (__builtin_popcountll(lost) <= p->m) test_outputs(p, lost);
    } else {
        test_outputs(p, 1ull << (p->k - 1));
        test_outputs(p, ((1ull << p->m) - 1) << (p->k - p->m + 1)); /* up to the first parity shard */
    }
}

static int *matrix_new(enum kind kind, int k, int m, int w) {
    if (kind == VANDERMONDE) return reed_sol_vandermonde_coding_matrix(k, m, w);
    int *matrix = cauchy_original_coding_matrix(k, m, w);
    /* Each row has a one, from the last source backwards, and nothing after it. */
    for (int i = 0; i < m && kind == SPARSE; i++)
        for (int one = k - 1 - i % k, j = one; j < k; j++) matrix[i * k + j] = j == one;
    return matrix;
}

static bool applies(const struct problem *p) {
    if (calls[p->call].takes_packets != (p->packet > 0) || p->variant > calls[p->call].has_variant) return false;
    if (calls[p->call].decodes && p->kind == SPARSE) return false; /* some of its losses are singular */
    switch (p->call) {
    case PARITY: return p->m == 1 && p->kind == VANDERMONDE;
    case RAID6: return p->m == 2 && p->kind == VANDERMONDE;
    case MATRIX_DECODE:
    case BITMATRIX_DECODE: return !p->variant || p->kind == VANDERMONDE; /* which alone starts with a row of ones */
    case CACHED_DECODE: return p->m == 2;
    default: return true;
    }
}

static void test_code(struct problem *p) {
    int k = p->k, m = p->m, w = p->w;
    p->matrix = matrix_new(p->kind, k, m, w);
    p->bitmatrix = jerasure_matrix_to_bitmatrix(k, m, w, p->matrix);
    for (p->variant = 0; p->variant <= 1; p->variant++) {
        for (p->call = 0; p->call < CALLS; p->call++) {
            if (!applies(p)) continue;
            if (p->call == SCHEDULE_ENCODE)
                p->schedule = p->variant ? jerasure_smart_bitmatrix_to_schedule(k, m, w, p->bitmatrix)
                                         : jerasure_dumb_bitmatrix_to_schedule(k, m, w, p->bitmatrix);
            if (p->call == CACHED_DECODE)
                p->cache = jerasure_generate_schedule_cache(k, m, w, p->bitmatrix, p->variant);
            test_call(p);
            if (p->call == SCHEDULE_ENCODE) jerasure_free_schedule(p->schedule);
            if (p->call == CACHED_DECODE) jerasure_free_schedule_cache(k, m, p->cache);
        }
    }
    free(p->matrix);
    free(p->bitmatrix);
}

static void test_shape(int k, int m, int w, int size, int packet) {
    struct problem p = {.k = k, .m = m, .w = w, .size = size, .packet = packet};
    struct shards *sets[] = {&p.before, &p.after, &p.apart, &p.in_turn, &p.spare};
    for (size_t i = 0; i < COUNT(sets); i++) *sets[i] = random_shards(k + m, p.size);
    for (int i = 0; i < k + m; i++) p.home[i] = i;
    for (p.kind = 0; p.kind < KINDS; p.kind++) test_code(&p);
    for (size_t i = 0; i < COUNT(sets); i++) shards_free(sets[i]);
}

int main(int argc, char **argv) {
    report_provider("jerasure_matrix_encode");
    if (!ON_PEER) {
        REQUIRE(argc == 2, "usage: %s PEER_PROGRAM", argv[0]);
        setenv("PEER_PROGRAM", argv[1], 1); /* which spares quoting it for the shell */
        peer = popen("\"$PEER_PROGRAM\"", "r");
        REQUIRE(peer, "popen: %m");
    }

    for (int k = 1; k <= 3; k++) {
        for (int m = 1; m <= 3; m++) {
            for (int w = 8; w <= 32; w *= 2) test_shape(k, m, w, 64 + 3 * w / 8, 0);
            test_shape(k, m, 3, 2 * 3 * 72, 72);
            test_shape(k, m, 8, 8 * 8, 8);
        }
    }
    /* Short shards, long ones and many of them: a kernel may take each in its own way. */
    for (int w = 8; w <= 32; w *= 2) {
        test_shape(3, 2, w, 12, 0);
        test_shape(2, 2, w, 40000 + w / 8, 0);
        for (int m = 1; m <= 2; m++) test_shape(35, m, w, 100, 0);
        test_shape(12, 10, w, 100, 0);
    }
    test_shape(2, 2, 3, 3 * 8200, 8200);

    describe_case("the totals");
    REQUIRE(ON_PEER || (fgetc(peer) == EOF && pclose(peer) == 0), "the peer failed, or has more cases");
    for (enum call call = 0; call < CALLS; call++) {
        REQUIRE(working_overlaps[call] > 0, "no overlap works in %s", calls[call].name);
        if (!ON_PEER) printf("%s: %zu overlaps work\n", calls[call].name, working_overlaps[call]);
    }
    if (!ON_PEER) printf("%zu cases agree wherever Jerasure is right\n", case_count);
}
