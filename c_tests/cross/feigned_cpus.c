/* Checks which backends the library offers on x86-64 CPUs that QEMU cannot emulate: those with GFNI
 * or AVX-512. A child process single-steps itself through a size query, and answers each CPUID and
 * XGETBV on the way as the feigned CPU would. */
#define _GNU_SOURCE
#include <cpuid.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#include "check.h"

#define SSE4 (bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT | bit_XSAVE | bit_OSXSAVE)
#define AVX (SSE4 | bit_AVX | bit_FMA | bit_F16C)
#define AVX2 (bit_AVX2 | bit_BMI | bit_BMI2)
#define AVX512 (AVX2 | bit_AVX512F | bit_AVX512CD | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL)
#define GFNI_VBMI (bit_GFNI | bit_AVX512VBMI | bit_AVX512VBMI2)

/* A compiler on an old LLVM leaves the last one out. */
#ifndef BEST_BUILT
#define BEST_BUILT RSFFT_BACKEND_AVX512_GFNI
#endif

/* XCR0: the registers that the operating system saves. */
enum { XMM = 0x03, YMM = 0x07, ZMM = 0xE7 };
enum { TRAP_FLAG = 0x100 };

static const struct cpu {
    const char *name;
    uint32_t leaf1_ecx, leaf7_ebx, leaf7_ecx, xcr0;
    uint32_t best; /* it is offered this backend and those numbered below it */
} cpus[] = {
    {"GFNI without AVX, as on Tremont", SSE4, 0, bit_GFNI, XMM, RSFFT_BACKEND_SSSE3},
    {"GFNI without AVX-512, as on Alder Lake", AVX, AVX2, bit_GFNI, YMM, RSFFT_BACKEND_AVX2_GFNI},
    {"AVX-512 without GFNI, as on Skylake-SP", AVX, AVX512, 0, ZMM, RSFFT_BACKEND_AVX2},
    {"both, as on Ice Lake", AVX, AVX512, GFNI_VBMI, ZMM, RSFFT_BACKEND_AVX512_GFNI},
    {"both, but the OS saves no ZMM state", AVX, AVX512, GFNI_VBMI, YMM, RSFFT_BACKEND_AVX2_GFNI},
    {"both, but the OS saves no YMM state", AVX, AVX512, GFNI_VBMI, XMM, RSFFT_BACKEND_SSSE3},
};

static const struct cpu *cpu;

static void before_instruction(int signal, siginfo_t *info, void *context) {
    (void)signal, (void)info;
    greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    for (;;) {
        const uint8_t *next = (const uint8_t *)registers[REG_RIP];
        if (next[0] == 0x0F && next[1] == 0xA2) { /* CPUID */
            uint32_t leaf = (uint32_t)registers[REG_RAX];
            int features = leaf == 7 && (uint32_t)registers[REG_RCX] == 0;
            registers[REG_RAX] = leaf == 0 ? 7 : 0;
            registers[REG_RBX] = features ? cpu->leaf7_ebx : 0;
            registers[REG_RCX] = features ? cpu->leaf7_ecx : leaf == 1 ? cpu->leaf1_ecx : 0;
            registers[REG_RDX] = leaf == 1 ? bit_FXSAVE | bit_SSE | bit_SSE2 : 0;
            registers[REG_RIP] += 2;
        } else if (next[0] == 0x0F && next[1] == 0x01 && next[2] == 0xD0) { /* XGETBV */
            registers[REG_RAX] = cpu->xcr0;
            registers[REG_RDX] = 0;
            registers[REG_RIP] += 3;
        } else {
            return;
        }
    }
}

static uint32_t best_offer(void) { return cpu->best < BEST_BUILT ? cpu->best : BEST_BUILT; }

static void check_offers(void) {
    struct sigaction action = {.sa_sigaction = before_instruction, .sa_flags = SA_SIGINFO};
    CHECK(sigaction(SIGTRAP, &action, NULL) == 0);
    static rsfft_params params = {.data_count = 1, .parity_count = 1, .symbol_bits = 2};
    params_under_test = &params;
    for (params.backend = RSFFT_BACKEND_PORTABLE; params.backend <= RSFFT_BACKEND_NEON; params.backend++) {
        size_t size;
        __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() | TRAP_FLAG);
        rsfft_status status = rsfft_code_size(&params, &size);
        __builtin_ia32_writeeflags_u64(__builtin_ia32_readeflags_u64() & ~(uint64_t)TRAP_FLAG);
        CHECK(status == (params.backend <= best_offer() ? RSFFT_OK : RSFFT_ERR_BACKEND));
    }
}

int main(void) {
    for (cpu = cpus; cpu < cpus + COUNT(cpus); cpu++) {
        printf("%s: up to %s\n", cpu->name, rsfft_backend_name(best_offer()));
        fflush(stdout);
        /* The library detects the CPU once in a process. */
        pid_t child = fork();
        if (child == 0) {
            check_offers();
            return 0;
        }
        int status;
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    }
    return 0;
}
