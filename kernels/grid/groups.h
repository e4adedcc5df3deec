/* A set of nodes of a run, to the nearest widest vector. A long run uses each bit more than once,
 * so a set may have more nodes than were put in. */
#pragma once

#include <stdint.h>

#include "kernels/simd/isa.h"

typedef uint64_t node_groups;

static inline node_groups node_group(int point) {
    return (node_groups)1 << (unsigned)point / MAX_LANES % 64;
}
