#include "kernels/simd/isa.h"

#include <string.h>

#include "kernels/support/error.h"

static const char *const NAMES[ISA_COUNT] = {"portable", "avx2", "avx512"};

enum isa isa_fastest(void) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? ISA_avx512
                                                                                       : ISA_avx2;
#endif
    return ISA_portable;
}

const char *isa_name(enum isa isa) {
    return NAMES[isa];
}

const char *jb_isa_at(size_t index) {
    return index <= isa_fastest() ? NAMES[index] : NULL;
}

jb_status isa_find(const char *name, enum isa *isa, jb_error *error) {
    *isa = isa_fastest();
    if (!name)
        return JB_OK;
    for (enum isa candidate = 0; candidate < ISA_COUNT; candidate++) {
        if (strcmp(name, NAMES[candidate]) != 0)
            continue;
        if (candidate > *isa)
            return FAILURE(error, JB_INVALID, "this CPU does not run %s; its best is %s", name,
                           NAMES[*isa]);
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
