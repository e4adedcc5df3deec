/* Instruction sets. Meson compiles each *_kernel.c once for every one in ISA_LIST. */
#pragma once

#include "config.h"
#include "jetbench.h"

enum isa { ISA_portable, ISA_avx2, ISA_avx512, ISA_COUNT };
enum { MAX_LANES = 8 };

/* NULL finds the fastest that this CPU runs. */
jb_status isa_find(const char *name, enum isa *isa, jb_error *error);
enum isa isa_fastest(void);
const char *isa_name(enum isa isa);
