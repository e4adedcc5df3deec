/* The reference schemes: an upwind stencil in space and Runge-Kutta in time (method of lines). */
#pragma once

#include "kernels/scheme.h"
#include "weno/stencil.h"

struct lines_method {
    enum stencil stencil;
};

extern const struct scheme_family LINES_FAMILY;
