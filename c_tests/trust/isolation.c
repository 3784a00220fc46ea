/* No call but rsfft_code_new and rsfft_code_free allocates or makes a system call, and none keeps global state but
 * the cache of CPU features. Each call here is the first on its thread, and nothing warms the process up. */
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "harness/confine.h"
#include "harness/require.h"
#include "harness/trial.h"

struct segment {
    uint8_t *start;
    size_t size;
};

/* The last writable segment holds the variables; any before it is read-only once relocated. */
static int find_globals(struct dl_phdr_info *object, size_t size, void *globals) {
    (void)size;
    for (size_t i = 0; strstr(object->dlpi_name, "librsfft.so") && i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *header = &object->dlpi_phdr[i];
        struct segment segment = {(uint8_t *)(object->dlpi_addr + header->p_vaddr), header->p_memsz};
        if (header->p_type == PT_LOAD && header->p_flags & PF_W) *(struct segment *)globals = segment;
    }
    return 0;
}

static void protect(struct segment segment, int access) {
    size_t lead = (uintptr_t)segment.start % (size_t)sysconf(_SC_PAGESIZE);
    REQUIRE(mprotect(segment.start - lead, lead + segment.size, access) == 0, "mprotect: %m");
}

static void read_names(void *all_present) {
    bool present = rsfft_version() > 0;
    for (int32_t i = -20; i <= 20; i++) present &= *rsfft_status_message(i) && *rsfft_backend_name((uint32_t)i);
    *(bool *)all_present = present;
}

static void run_and_refuse(struct scenario scenario) {
    struct trial trial = trial_new(scenario);
    trial_verify(&trial, invoke(trial.call));
    if (scenario.damage == INTACT) {
        trial.call.scratch_size--;
        REQUIRE_STATUS(invoke(trial.call), RSFFT_ERR_BUFFER_SIZE);
    }
    if (scenario.function == PLAN_RUN) { /* a refusal to plan, for want of memory */
        trial.call.function = PLAN_INIT;
        trial.call.new_plan = &(rsfft_plan *){NULL};
        REQUIRE_STATUS(invoke(trial.call), RSFFT_ERR_BUFFER_SIZE);
    }
    trial_free(&trial);
}

static void try_code(const struct code *code) { for_each_scenario(code, 200, ON_HEAP, false, run_and_refuse); }

static void do_nothing(const struct code *code) { (void)code; }

int main(void) {
    require_working_detectors();
    struct segment globals = {0};
    dl_iterate_phdr(find_globals, &globals);
    REQUIRE(globals.start, "librsfft.so is not loaded");
    uint8_t *at_start = memcpy(zeroed(globals.size, 1), globals.start, globals.size);

    enter_library = enter_confined;
    bool names_present;
    enter_library(read_names, &names_present);
    REQUIRE(names_present, "an empty name");
    for_each_code(&(rsfft_params){SHAPE(NATIVE, 1, 1)}, 1, ON_HEAP, do_nothing);

    size_t changed = 0;
    for (size_t i = 0; i < globals.size; i++) changed += globals.start[i] != at_start[i];
    REQUIRE(changed <= RSFFT_BACKEND_NEON, "%zu bytes of global state: more than one for each backend", changed);
    free(at_start);

    /* Every backend has been looked for, so nothing global may be written again. */
    protect(globals, PROT_READ);
    for_each_usual_code(ON_HEAP, try_code);
    protect(globals, PROT_READ | PROT_WRITE);
}
