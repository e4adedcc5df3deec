/* F = the integral of (d^(k+1)/dx^(k+1) d^(k+1)/dy^(k+1) ... phi)^2 (paper, section 2.2), exactly.
 *
 * In a cell that derivative is a polynomial of degree k in each variable. Its coefficients on the
 * Legendre polynomials follow from the corner data alone, by integrating by parts. */
#include "solver/solver.h"

enum { MAX_SIDE = 4, MAX_DATA = 216 };

static double factorial(int n) {
    return n > 1 ? n * factorial(n - 1) : 1;
}

/* The weight of the Taylor coefficient `power` at one end in Legendre coefficient m, normalised. */
static double legendre_weight(int degree, int m, int end, int power) {
    const int r = degree - power; /* how often the Legendre polynomial is differentiated */
    if (r > m)
        return 0;
    const double at_one = factorial(m + r) / (factorial(r) * factorial(m - r));
    const double sign = (end ? r : m + 1) % 2 ? -1 : 1;
    return sign * at_one * factorial(power) * sqrt(2 * m + 1);
}

/* A cell's data, by lines along x: the jet at the lower end, then that at the upper. */
static int gather_cell(const jb_solver *solver, const int cell[], double data[MAX_DATA]) {
    const struct shape shape = solver->layout.shape;
    const int side = shape.degree + 1, count = shape_terms(shape) << shape.dims;
    for (int i = 0; i < count; i++) {
        int node[JB_MAX_DIMS] = {0}, term = 0;
        for (int axis = 0, rest = i; axis < JB_MAX_DIMS && axis < shape.dims;
             axis++, rest /= 2 * side) {
            node[axis] = wrap(cell[axis] + rest / side % 2, solver->grid.nodes[axis]);
            term += rest % side * shape_stride(shape, axis);
        }
        data[i] = field_row(tracer_field(&solver->tracer), node[1],
                            node[2])[solver->layout.line[term] + node[0]];
    }
    return count;
}

static double cell_functional(const jb_solver *solver, const int cell[],
                              double weight[MAX_SIDE][2 * MAX_SIDE]) {
    const int side = solver->layout.shape.degree + 1;
    double data[2][MAX_DATA] = {{0}};
    int count = gather_cell(solver, cell, data[0]), from = 0;
    /* Each pass turns the fastest axis into Legendre coefficients, and makes it the slowest. */
    for (int axis = 0; axis < solver->grid.dims; axis++, count /= 2, from = 1 - from) {
        const int lines = count / (2 * side);
        for (int i = 0; i < count / 2; i++) {
            double sum = 0;
            for (int d = 0; d < 2 * side; d++)
                sum += weight[i / lines][d] * data[from][i % lines * 2 * side + d];
            data[1 - from][i] = sum;
        }
    }
    double squares = 0;
    for (int i = 0; i < count; i++)
        squares += data[from][i] * data[from][i];
    return squares;
}

double jb_solver_functional(const jb_solver *solver) {
    const struct grid *grid = &solver->grid;
    const struct shape shape = solver->layout.shape;
    if (!solver->setup.scheme->info.is_jet || shape.cut != CUT_PARTIAL)
        return NAN;
    double weight[MAX_SIDE][2 * MAX_SIDE] = {{0}}, total = 0;
    for (int m = 0; m <= shape.degree; m++)
        for (int d = 0; d < 2 * (shape.degree + 1); d++)
            weight[m][d] =
                legendre_weight(shape.degree, m, d / (shape.degree + 1), d % (shape.degree + 1));
    for (int k = 0; k < grid->cells[2]; k++)
        for (int j = 0; j < grid->cells[1]; j++)
            for (int i = 0; i < grid->cells[0]; i++)
                if (grid_owns(grid, (int[]){i, j, k}))
                    total += cell_functional(solver, (int[]){i, j, k}, weight);
    grid_reduce(grid, &total, 1, 1);
    for (int axis = 0; axis < grid->dims; axis++)
        total /= pow(grid->spacing[axis], 2 * shape.degree + 1);
    return total;
}
