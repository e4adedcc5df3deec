/* Reading and changing the stored solution. */
#include "kernels/support/error.h"
#include "solver/solver.h"

/* Where a derivative lies in a row, and the factor from what is stored there to its value. */
struct stored_derivative {
    ptrdiff_t line;
    double factor;
};

static jb_status find_derivative(const jb_solver *solver, const int powers[], struct stored_derivative *found, jb_error *error) {
    const struct shape shape = solver->layout.shape;
    int term = 0;
    bool fits = true;
    found->factor = 1;
    for (int axis = 0; fits && axis < JB_MAX_DIMS; axis++) {
        fits = powers[axis] >= 0 && powers[axis] <= (axis < shape.dims ? shape.degree : 0);
        for (int m = 1; fits && m <= powers[axis]; m++) {
            term += shape_stride(shape, axis);
            found->factor *= m / solver->grid.spacing[axis];
        }
    }
    if (!fits || !shape_keeps(shape, term))
        return FAILURE(error, JB_INVALID, "%s does not store the derivative with powers %d, %d, %d", solver->setup.scheme->info.name, powers[0], powers[1], powers[2]);
    found->line = solver->layout.line[term];
    return JB_OK;
}

bool jb_solver_stores(const jb_solver *solver, const int powers[JB_MAX_DIMS]) {
    return find_derivative(solver, powers, &(struct stored_derivative){0}, NULL) == JB_OK;
}

jb_status jb_solver_read_derivative(const jb_solver *solver, const int powers[JB_MAX_DIMS], double *values, jb_error *error) {
    struct stored_derivative stored;
    TRY(find_derivative(solver, powers, &stored, error));
    for (long row = 0; row < grid_rows(&solver->grid); row++)
        for (int i = 0; i < solver->grid.nodes[0]; i++)
            *values++ = solver_row(solver, row)[stored.line + i] * stored.factor;
    return JB_OK;
}

void jb_solver_read(const jb_solver *solver, double *phi) {
    jb_solver_read_derivative(solver, (int[JB_MAX_DIMS]){0}, phi, NULL);
}

jb_status jb_solver_write_derivative(jb_solver *solver, const int powers[JB_MAX_DIMS], const double *values, jb_error *error) {
    struct stored_derivative stored;
    TRY(find_derivative(solver, powers, &stored, error));
    double largest = 0;
    for (long row = 0; row < grid_rows(&solver->grid); row++)
        for (int i = 0; i < solver->grid.nodes[0]; i++) {
            solver_row(solver, row)[stored.line + i] = *values / stored.factor;
            largest = fmax(largest, fabs(*values++ / stored.factor));
        }
    solver->scale = fmax(solver->scale, largest);
    return solver_settle(solver, error);
}
