#include "bench/study/shapes.h"

#include <math.h>
#include <stdlib.h>

#include "bench/study/contour.h"

/* Lines keep the detail of this many points across the domain: finer than any printed figure. */
static const double RESOLUTION = 10000;

static void sample(const jb_problem *problem, jb_role role, struct lattice *lattice) {
    jb_error error;
    require_ok(jb_problem_sample(problem, role, 0, lattice->points, lattice_count(lattice),
                                 lattice->values, &error),
               &error);
}

static double length_of(const struct lattice *lattice, int axis) {
    return lattice->spacing[axis] * (double)(lattice->side - 1);
}

static numbers finished(numbers lines, struct lattice *lattice) {
    const double tolerance = fmin(length_of(lattice, 0), length_of(lattice, 1)) / RESOLUTION;
    lattice_release(lattice);
    return simplified_lines(lines, tolerance);
}

numbers velocity_arrows(const jb_problem *problem) {
    struct lattice u = lattice_make(problem, 40), v = lattice_make(problem, 40);
    sample(problem, JB_VELOCITY_X, &u);
    sample(problem, JB_VELOCITY_Y, &v);
    numbers arrows = {0};
    for (size_t j = 1; j < u.side; j += 2)
        for (size_t i = 1; i < u.side; i += 2) {
            const size_t p = j * u.side + i;
            const double row[] = {u.points[2 * p], u.points[2 * p + 1], u.values[p], v.values[p]};
            for (size_t k = 0; k < COUNT_OF(row); k++)
                PUSH(arrows, row[k]);
        }
    lattice_release(&u);
    lattice_release(&v);
    return arrows;
}

numbers velocity_streamlines(const jb_problem *problem) {
    enum { CELLS = 400, LEVELS = 10 };
    struct lattice u = lattice_make(problem, CELLS), v = lattice_make(problem, CELLS),
                   psi = lattice_make(problem, CELLS);
    sample(problem, JB_VELOCITY_X, &u);
    sample(problem, JB_VELOCITY_Y, &v);
    /* psi_y = u and psi_x = -v. Where the two routes to a point disagree, there is no psi. */
    double least = 0, greatest = 0, mismatch = 0;
    for (size_t p = 1; p < psi.side * psi.side; p++) {
        const size_t left = p - 1, below = p - psi.side;
        const double along_x =
            p % (CELLS + 1) ? psi.values[left] - (v.values[left] + v.values[p]) / 2 * psi.spacing[0]
                            : NAN;
        psi.values[p] =
            p < psi.side ? along_x
                         : psi.values[below] + (u.values[below] + u.values[p]) / 2 * psi.spacing[1];
        mismatch = fmax(mismatch, fabs(psi.values[p] - along_x));
        least = fmin(least, psi.values[p]);
        greatest = fmax(greatest, psi.values[p]);
    }
    numbers lines = {0};
    for (int i = 0; i < LEVELS && mismatch * CELLS < 0.02 * (greatest - least); i++)
        contour_lines(&psi, least + (greatest - least) * (i + 0.5) / LEVELS, &lines);
    lattice_release(&u);
    lattice_release(&v);
    return finished(lines, &psi);
}

/* Tracing brings markers back into a periodic domain; this joins their lines up again. */
static void unwrap(numbers lines, const struct lattice *lattice) {
    for (size_t i = 2; i < lines.count; i++) {
        const double length = length_of(lattice, (int)(i % 2));
        if (!isnan(lines.at[i - 2]))
            lines.at[i] -= length * round((lines.at[i] - lines.at[i - 2]) / length);
    }
}

numbers true_contour(const struct scenario *scenario, double t) {
    const jb_problem *problem = scenario->problem_case.problem;
    struct lattice lattice = lattice_make(problem, 2000);
    sample(problem, JB_INITIAL, &lattice);
    numbers markers = {0};
    contour_lines(&lattice, scenario->problem_case.contour, &markers);
    const double crossings =
        t * scenario->max_speed / fmin(length_of(&lattice, 0), length_of(&lattice, 1));
    jb_error error;
    require_ok(jb_problem_trace(problem, 0, t, 1 + (long)(50 * crossings), markers.at,
                                markers.count / 2, &error),
               &error);
    unwrap(markers, &lattice);
    return finished(markers, &lattice);
}

numbers solution_contour(const struct scenario *scenario, const jb_solver *solver) {
    const jb_solver_info info = jb_solver_describe(solver);
    const double nodes = fmax(info.nodes[0], info.nodes[1]);
    struct lattice lattice =
        lattice_make(scenario->problem_case.problem, (size_t)fmax(nodes, fmin(8 * nodes, 1600)));
    jb_error error;
    require_ok(jb_solver_evaluate(solver, lattice.points, lattice_count(&lattice), lattice.values,
                                  NULL, &error),
               &error);
    numbers lines = {0};
    contour_lines(&lattice, scenario->problem_case.contour, &lines);
    return finished(lines, &lattice);
}
