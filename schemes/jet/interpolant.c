/* A jet scheme's solution at points that are no feet of a run (paper, section 2.1). */
#include "schemes/jet/state.h"

/* Multiplies a polynomial in s by s + shift. */
static void multiply_by_line(double polynomial[MOST_TAPS], double shift) {
    for (int power = MOST_TAPS - 1; power >= 0; power--)
        polynomial[power] = shift * polynomial[power] + (power > 0 ? polynomial[power - 1] : 0);
}

/* With m terms at each end of [0, 1], Taylor coefficient k at 0 weighs x^k (1 - x)^m times the
 * series of (1 - x)^-m, cut before x^(m - k). Those at 1 are its mirror images. */
static void set_hermite_weights(struct basis *basis) {
    const int m = basis->depth;
    for (int k = 0; k < m; k++) {
        double binomial = 1;
        for (int j = 0; j < m - k; j++) {
            double term[MOST_TAPS] = {m % 2 ? -binomial : binomial};
            for (int factor = 0; factor < m + k + j; factor++)
                multiply_by_line(term, factor < m ? -0.5 : 0.5); /* x is s + 1/2 */
            for (int power = 0; power < 2 * m; power++) {
                basis->polynomial[k][power] += term[power];
                basis->polynomial[m + k][power] += (power + k) % 2 ? -term[power] : term[power];
            }
            binomial = binomial * (m + j) / (j + 1);
        }
    }
}

static void evaluate_lanes(const struct jet_state *self, int from, int count,
                           double blocks[JB_MAX_DIMS][MAX_TERMS * MAX_LANES], double *result) {
    const struct block_kernels *kernels = self->whole_kernels;
    double *const feet[] = {blocks[0], blocks[1], blocks[2]};
    ptrdiff_t line[MAX_TERMS];
    for (int term = 0; term < kernels->terms; term++)
        line[term] = block_index(kernels, 0, term);
    self->whole_hermite->evaluate(&(struct hermite_job){.grid = self->setup->grid,
                                                        .field = &self->base.field[from],
                                                        .run = {.count = count},
                                                        .foot = feet,
                                                        .anchor = feet,
                                                        .result = result,
                                                        .result_line = line});
}

/* The point stands in every lane, as the foot of the grid's first node. */
void jet_evaluate_point(const struct jet_state *self, int from, double foot[][MAX_TERMS],
                        double phi[MAX_TERMS]) {
    const struct block_kernels *kernels = self->whole_kernels;
    double blocks[JB_MAX_DIMS][MAX_TERMS * MAX_LANES], result[MAX_TERMS * MAX_LANES];
    for (int term = 0; term < kernels->terms; term++) {
        result[block_index(kernels, 0, term)] = 0;
        for (int axis = 0; axis < kernels->shape.dims; axis++)
            for (int lane = 0; lane < kernels->lanes; lane++)
                blocks[axis][block_index(kernels, lane, term)] = foot[axis][term];
    }
    evaluate_lanes(self, from, 1, blocks, result);
    for (int term = 0; term < kernels->terms; term++)
        phi[term] = result[block_index(kernels, 0, term)];
}

/* The terms that a total jet lacks differ from cell to cell, so its steps' own kernel serves. The
 * points stand as the feet of the grid's first nodes. */
static void interpolate_total_jet(const struct scheme_state *state, int from,
                                  const struct few_points *points,
                                  double results[MOST_RESULTS][MAX_LANES]) {
    const struct block_kernels *kernels = jet_of(state)->whole_kernels;
    double blocks[JB_MAX_DIMS][MAX_TERMS * MAX_LANES], result[MAX_TERMS * MAX_LANES];
    for (int first = 0; first < points->count; first += kernels->lanes) {
        for (int axis = 0; axis < kernels->shape.dims; axis++) {
            double cells[MAX_LANES];
            /* Rounded alike in every lane, so that taking the node away is exact. */
            for (int lane = 0; lane < kernels->lanes; lane++)
                cells[lane] = (points->cells[axis][first + lane] + MAX_LANES) -
                              (MAX_LANES + (axis == 0 ? lane : 0));
            block_set_coordinate(kernels, blocks[axis], axis, 1, cells, 1, kernels->lanes);
        }
        evaluate_lanes(jet_of(state), from, kernels->lanes, blocks, result);
        for (int r = 0; r <= kernels->shape.dims; r++)
            memcpy(results[r] + first,
                   result + block_index(kernels, 0, r ? shape_stride(kernels->shape, r - 1) : 0),
                   (size_t)kernels->lanes * sizeof *result);
    }
}

void jet_choose_interpolant(struct jet_state *self) {
    const struct field_layout *layout = self->base.field->layout;
    if (layout->shape.cut == CUT_TOTAL)
        self->base.interpolate = interpolate_total_jet;
    if (layout->shape.cut == CUT_TOTAL || layout->shape.degree == 0)
        return;
    interpolant_of_nodes(&self->interpolant, self->setup->grid, self->base.field, 2);
    for (int axis = 0; axis < layout->shape.dims; axis++) {
        struct basis *basis = &self->interpolant.basis[axis];
        basis->kind = BASIS_POLYNOMIALS;
        basis->depth = layout->shape.degree + 1;
        basis->depth_stride = layout->line[shape_stride(layout->shape, axis)];
        set_hermite_weights(basis);
    }
    self->base.interpolant = &self->interpolant;
}
