/* Derivatives by FFTW, if the build has it. */
#pragma once

#include "kernels/support/arena.h"

struct transform;

bool transform_is_available(void);

/* NULL if there is no FFTW or no memory. Its plans last as long as the arena. */
struct transform *transform_open(int n, struct arena *arena);

/* In place, on a panel whose stride is PANEL. The scratch holds another, and both lie on cache
 * lines. */
void transform_differentiate(const struct transform *transform, double *panel, double *scratch);
