#include "kernels/simd/isa.h"

#include <string.h>

#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

static const char *const NAMES[ISA_COUNT] = {"portable", "avx2", "avx512"};

/* The build has every instruction set from its slowest to its fastest. */
#define ENTRY(isa) ISA_##isa,
static const enum isa BUILT[] = {ISA_LIST(ENTRY)};

static enum isa best_of_cpu(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? ISA_avx512
                                                                                       : ISA_avx2;
#endif
    return ISA_portable;
}

enum isa isa_slowest(void) {
    return BUILT[0];
}

enum isa isa_fastest(void) {
    return (enum isa)min_int(best_of_cpu(), BUILT[COUNT_OF(BUILT) - 1]);
}

const char *isa_name(enum isa isa) {
    return NAMES[isa];
}

const char *jb_isa_at(size_t index) {
    return index < COUNT_OF(BUILT) && BUILT[index] <= best_of_cpu() ? NAMES[BUILT[index]] : NULL;
}

jb_status isa_find(const char *name, enum isa *isa, jb_error *error) {
    *isa = isa_fastest();
    if (!name && *isa >= isa_slowest())
        return JB_OK;
    name = name ? name : NAMES[*isa];
    for (enum isa candidate = 0; candidate < ISA_COUNT; candidate++) {
        if (strcmp(name, NAMES[candidate]) != 0)
            continue;
        if (candidate > best_of_cpu())
            return FAILURE(error, JB_INVALID, "this CPU does not run %s; its best is %s", name,
                           NAMES[best_of_cpu()]);
        if (candidate < isa_slowest() || candidate > *isa)
            return FAILURE(error, JB_INVALID,
                           "this build has kernels for %s alone, not %s; build it with -Disa=all",
                           NAMES[BUILT[0]], name);
        *isa = candidate;
        return JB_OK;
    }
    error_unknown(error, "instruction set", name, NAMES, ISA_COUNT);
    return JB_INVALID;
}

unsigned flush_denormals(void) {
#ifdef __x86_64__
    const unsigned mode = __builtin_ia32_stmxcsr(), flush_results = 0x8000, flush_operands = 0x40;
    __builtin_ia32_ldmxcsr(mode | flush_results | flush_operands);
    return mode;
#else
    return 0;
#endif
}

void restore_denormals(unsigned mode) {
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(mode);
#else
    (void)mode;
#endif
}
