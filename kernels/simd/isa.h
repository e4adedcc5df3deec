/* Instruction sets. Meson compiles each *_kernel.c once for every one in ISA_LIST. */
#pragma once

#include "config.h"
#include "jetbench.h"

enum isa { ISA_portable, ISA_avx2, ISA_avx512, ISA_COUNT };
enum { MAX_LANES = 8 };
enum { PANEL = MAX_LANES }; /* lines that are worked on side by side; see panel.h */

/* NULL finds the fastest that this CPU runs and this build has. */
jb_status isa_find(const char *name, enum isa *isa, jb_error *error);
enum isa isa_slowest(void);
enum isa isa_fastest(void);
const char *isa_name(enum isa isa);

/* The tails of a solution decay into subnormal numbers, on which x86 is many times slower. These
 * two make the calling thread treat such numbers as zero, and undo that. */
unsigned flush_denormals(void);
void restore_denormals(unsigned mode);
