/* Lagrange's bases, and the room and the kernels that an interpolation needs. */
#include "kernels/grid/interpolant.h"

void basis_set_lagrange(struct basis *basis, const double at[]) {
    basis->kind = BASIS_LAGRANGE;
    for (int i = 0; i < basis_taps(basis); i++) {
        double divisor = 1;
        for (int j = 0; j < basis_taps(basis); j++)
            divisor *= j == i ? 1 : at[i] - at[j];
        basis->at[i] = at[i];
        basis->scale[i] = 1 / divisor;
    }
}

void interpolant_of_nodes(struct interpolant *interpolant, const struct grid *grid,
                          const struct field *field, int points) {
    static const double NODES[MOST_TAPS] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
    *interpolant = (struct interpolant){.grid = grid, .origin = {field[0].origin, field[1].origin}};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const bool wraps = axis < grid->dims && !is_bounded(&grid->domain, axis);
        const int span = min_int(MOST_TAPS, wraps ? points : min_int(points, grid->nodes[axis]));
        interpolant->basis[axis] = (struct basis){.sites = grid->nodes[axis],
                                                  .wraps = wraps,
                                                  .behind = (span - 1) / 2,
                                                  .span = span,
                                                  .depth = 1,
                                                  .site_stride = field->layout->stride[axis]};
        basis_set_lagrange(&interpolant->basis[axis], NODES);
    }
}

size_t interpolant_scratch(const struct interpolant *interpolant, const struct lattice *lattice) {
    const struct basis *basis = interpolant->basis;
    return (size_t)(2 * basis_taps(&basis[0]) * (lattice ? STRIP : MAX_LANES) +
                    (basis_taps(&basis[1]) + basis_taps(&basis[2])) * 3 * MAX_LANES +
                    interpolant_line_pitch(&basis[0], lattice) * basis[0].depth * JB_MAX_DIMS);
}

#define KERNELS_ENTRY(isa) [ISA_##isa] = &interpolant_kernels_##isa,

const struct interpolant_kernels *interpolant_kernels_find(enum isa isa) {
    static const struct interpolant_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    return KERNELS[isa];
}
