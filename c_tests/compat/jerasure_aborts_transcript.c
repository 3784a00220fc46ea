/* Prints which calls end the program, for arguments that Jerasure itself checks. */
#include <signal.h>

#include "common/child.h"
#include "jerasure_cases.h"

#define TRANSCRIBE(expected_signal, call) transcribe(#call, ENDING_OF(call), expected_signal)

static void transcribe(const char *call, struct ending ending, int expected_signal) {
    REQUIRE(ending.signal == expected_signal, "%s ended with signal %d: %s", call, ending.signal, ending.printed);
    printf("%s: signal %d, %s\n", call, ending.signal, ending.printed[0] ? "with a message" : "in silence");
}

int main(void) {
    report_provider("jerasure_bitmatrix_encode");
    enum { K = 4, M = 2, W = 8, PACKET = 64, RETURNS = 0 };
    struct shards shards = random_shards(K + M, 4096);
    char **data = pointers(&shards), **coding = data + K;
    int *matrix = cauchy_good_general_coding_matrix(K, M, W), *bits = jerasure_matrix_to_bitmatrix(K, M, W, matrix);
    int **schedule = jerasure_smart_bitmatrix_to_schedule(K, M, W, bits);

    /* 4,000 bytes are not whole groups of W packets, and 4,096 are. */
    TRANSCRIBE(SIGABRT, jerasure_bitmatrix_encode(K, M, W, bits, data, coding, 4000, PACKET));
    TRANSCRIBE(RETURNS, jerasure_bitmatrix_encode(K, M, W, bits, data, coding, 4096, PACKET));
    TRANSCRIBE(SIGABRT, jerasure_bitmatrix_dotprod(K, W, bits, NULL, K, data, coding, 4000, PACKET));
    TRANSCRIBE(SIGABRT, jerasure_matrix_encode(K, M, 7, matrix, data, coding, 4096));
    TRANSCRIBE(SIGABRT, jerasure_matrix_dotprod(K, 7, matrix, NULL, K, data, coding, 4096));
    TRANSCRIBE(SIGABRT, galois_w16_region_multiply(data[0], 3, 4095, coding[0], 0));
    TRANSCRIBE(SIGABRT, galois_single_multiply(2, 3, 33));
    TRANSCRIBE(SIGABRT, galois_single_divide(2, 3, 0));
    TRANSCRIBE(SIGABRT, galois_inverse(2, 33));
    TRANSCRIBE(SIGABRT, galois_change_technique(NULL, W));

    /* These have nothing to do, or need no field. */
    TRANSCRIBE(RETURNS, jerasure_bitmatrix_encode(K, M, W, bits, data, coding, 0, PACKET));
    TRANSCRIBE(RETURNS, jerasure_bitmatrix_encode(K, 0, W, NULL, data, NULL, 4096, PACKET));
    TRANSCRIBE(RETURNS, jerasure_bitmatrix_encode(0, M, W, bits, data, coding, 4096, PACKET));
    TRANSCRIBE(RETURNS, jerasure_matrix_encode(K, M, W, matrix, data, coding, 0));
    TRANSCRIBE(RETURNS, jerasure_matrix_encode(K, 0, W, NULL, data, NULL, 4096));
    TRANSCRIBE(RETURNS, jerasure_schedule_encode(K, M, W, NULL, data, coding, 0, 0));
    TRANSCRIBE(RETURNS, jerasure_do_scheduled_operations(data, schedule, 0));
    TRANSCRIBE(RETURNS, galois_region_xor(NULL, NULL, 0));
    printf("%d %d %d %d\n", galois_single_multiply(0, 3, 33), galois_single_divide(0, 3, 33),
           galois_single_divide(3, 0, 33), galois_inverse(0, 33));
    jerasure_print_matrix(matrix, M, K, 0);

    jerasure_free_schedule(schedule);
    free(bits);
    free(matrix);
    shards_free(&shards);
}
