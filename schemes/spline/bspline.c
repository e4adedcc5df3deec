/* The pieces of each basis, and the value at single points. */
#include "schemes/spline/bspline.h"

#include "kernels/support/numbers.h"

/* From the weights of the first half of the taps, in powers of s. */
static struct bspline_basis basis_from(int degree, long double piece[][MAX_TAPS]) {
    struct bspline_basis basis = {.taps = degree + 1};
    for (int i = 0; i < basis.taps / 2; i++)
        for (int m = 0; m < basis.taps; m++)
            (m % 2 ? basis.odd : basis.even)[i][m / 2] = (double)piece[i][m];
    return basis;
}

struct bspline_basis lagrange_basis_of(int degree) {
    long double piece[MAX_TAPS][MAX_TAPS] = {{0}};
    for (int i = 0; i <= degree; i++) {
        piece[i][0] = 1;
        for (int other = 0; other <= degree; other++)
            for (int m = degree; other != i && m >= 0; m--)
                piece[i][m] = ((m ? piece[i][m - 1] : 0) - (other - degree / 2.0L) * piece[i][m]) /
                              (i - other);
    }
    return basis_from(degree, piece);
}

/* By the recurrence of Cox and de Boor, on polynomials in s. */
struct bspline_basis bspline_basis_of(int degree) {
    long double piece[MAX_TAPS + 1][MAX_TAPS] = {{0}}; /* [coefficient][power] */
    piece[degree][0] = 1;
    for (int d = 1; d <= degree; d++)
        for (int i = degree - d + 1; i <= degree; i++)
            for (int m = d; m >= 0; m--) {
                const long double rising =
                    ((degree - i + 0.5L) * piece[i][m] + (m ? piece[i][m - 1] : 0)) / d;
                piece[i - 1][m] += piece[i][m] - rising;
                piece[i][m] = rising;
            }
    return basis_from(degree, piece);
}

static double coefficient_of(const struct bspline_basis *basis, int tap, int power) {
    const int mirror = basis->taps - 1 - tap;
    return power % 2 == 0 ? basis->even[min_int(tap, mirror)][power / 2]
           : tap < mirror ? basis->odd[tap][power / 2]
                          : -basis->odd[mirror][power / 2];
}

void bspline_describe(const struct bspline_basis *basis, const struct bspline_field coefficients[2],
                      struct interpolant *interpolant) {
    for (int i = 0; i < 2; i++)
        interpolant->origin[i] = coefficients[i].origin;
    for (int axis = 0; axis < interpolant->grid->dims && axis < JB_MAX_DIMS; axis++) {
        struct basis *along = &interpolant->basis[axis];
        *along = (struct basis){.kind = BASIS_POLYNOMIALS,
                                .sites = interpolant->grid->cells[axis] + basis->taps - 1,
                                .span = basis->taps,
                                .depth = 1,
                                .site_stride = coefficients->stride[axis]};
        for (int tap = 0; tap < basis->taps; tap++)
            for (int power = 0; power < basis->taps; power++)
                along->polynomial[tap][power] = coefficient_of(basis, tap, power);
    }
}

static void weigh_taps(const struct bspline_basis *basis, double s, double weight[MAX_TAPS]) {
    for (int tap = 0; tap < basis->taps; tap++) {
        weight[tap] = 0;
        for (int power = basis->taps - 1; power >= 0; power--)
            weight[tap] = weight[tap] * s + coefficient_of(basis, tap, power);
    }
}

static int held_cell(const struct grid *grid, const struct bspline_basis *basis, int axis,
                     int cell) {
    const struct slab *slab = &grid->slab;
    const int margin = bspline_margin(slab, basis);
    if (!slab->team || axis != slab->axis)
        return cell;
    cell -= slab->first - margin + 1;
    cell = slab->is_periodic ? wrap(cell, slab->total) : cell;
    return max_int(0, min_int(cell + 1, slab->count + 2 * margin - 2));
}

double bspline_at_point(const struct grid *grid, const struct bspline_basis *basis,
                        const struct bspline_field *coefficients, const double cells[],
                        bool keeps_to_corners) {
    double weight[JB_MAX_DIMS][MAX_TAPS] = {{1}, {1}, {1}}, sum = 0;
    int taps[JB_MAX_DIMS] = {1, 1, 1};
    const double *corner = coefficients->origin;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        const double n = grid->cells[axis],
                     x = is_bounded(&grid->domain, axis) ? fmin(fmax(cells[axis], 0), n)
                                                         : cells[axis] - n * floor(cells[axis] / n),
                     cell = fmin(fmax(floor(x), 0), n - 1);
        weigh_taps(basis, isnan(cells[axis]) ? NAN : x - cell - 0.5, weight[axis]);
        taps[axis] = basis->taps;
        corner += held_cell(grid, basis, axis, (int)cell) * coefficients->stride[axis];
    }
    struct range corners = EMPTY_RANGE;
    for (int which = 0; keeps_to_corners && which < 1 << grid->dims; which++) {
        const double *value = corner;
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            value += (basis->taps / 2 - 1 + (which >> axis & 1)) * coefficients->stride[axis];
        corners = range_with(corners, *value);
    }
    for (int k = 0; k < taps[2]; k++)
        for (int j = 0; j < taps[1]; j++) {
            const double *line = corner + j * coefficients->stride[1] + k * coefficients->stride[2];
            double along = 0;
            for (int i = 0; i < taps[0]; i++)
                along += weight[0][i] * line[i];
            sum += along * weight[1][j] * weight[2][k];
        }
    return keeps_to_corners ? range_clamp(corners, sum) : sum;
}
