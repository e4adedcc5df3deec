/* The integral of phi by a scheme's own quadrature: that of a jet's Hermite cells, or of a Galerkin
 * cell's polynomial, or for plain values the trapezoidal rule, corrected at sides to the scheme's
 * order. Each is a product of rules along the axes. */
#include "solver/solver.h"

enum { END_NODES = 10 };

/* The weights of one stored line along an axis, in cells: `inner` at every node, plus these for the
 * nodes from each side inwards. */
struct rule {
    double inner, end[2][END_NODES];
    double place; /* of its values, in cells from their nodes */
};

/* Gregory's rule, with differences up to the given one. Its coefficients are those of z / log(1 +
 * z). */
static struct rule rule_of_values(int differences) {
    struct rule rule = {.inner = 1};
    double gregory[END_NODES + 1] = {1};
    for (int k = 0; k <= min_int(differences, END_NODES - 1); k++) {
        for (int j = 1; j <= k + 1; j++)
            gregory[k + 1] += gregory[k + 1 - j] * (j % 2 ? 1.0 : -1.0) / (j + 1);
        double binomial = k % 2 ? -1 : 1; /* with the sign that it has in difference k */
        for (int node = 0; node <= k; binomial *= -(k - node) / (node + 1.0), node++)
            rule.end[1][node] = rule.end[0][node] -= gregory[k + 1] * binomial;
    }
    return rule;
}

/* Of the Taylor coefficient of that power, in jets of that degree. */
static struct rule rule_of_jets(int degree, int power) {
    double above = 0.5; /* its weight in the cell above its node */
    for (int m = 1; m <= power; m++)
        above *= m * (degree + 1.0 - m) / ((m + 1) * (2.0 * degree + 2 - m));
    const double below = power % 2 ? -above : above;
    return (struct rule){.inner = above + below, .end = {{-below}, {-above}}};
}

/* Of one of a cell's points: the integral of its Lagrange polynomial. The last node has no cell. */
static struct rule rule_of_inner_point(const struct field_layout *layout, int point) {
    double powers[MAX_INNER_POINTS] = {1}, weight = 0; /* of the distance from the cell's middle */
    for (int other = 0; other < layout->inner_points; other++)
        for (int m = layout->inner_points - 1; other != point && m >= 0; m--)
            powers[m] = ((m ? powers[m - 1] : 0) - (layout->inner_at[other] - 0.5) * powers[m]) /
                        (layout->inner_at[point] - layout->inner_at[other]);
    for (int m = 0; m < layout->inner_points; m += 2)
        weight += ldexp(powers[m], -m) / (m + 1);
    return (struct rule){.inner = weight, .end[1] = {-weight}, .place = layout->inner_at[point]};
}

static double weight_at(const struct grid *grid, const struct rule *rule, int axis, int node) {
    const int from_side[] = {node, grid->cells[axis] - node};
    double weight = rule->inner;
    for (int side = 0; is_bounded(&grid->domain, axis) && side < 2; side++)
        weight += from_side[side] < END_NODES ? rule->end[side][from_side[side]] : 0;
    return weight;
}

static struct mass along_row(const struct grid *grid, const struct rule *rule, const double *line) {
    const int nodes = grid->nodes[0], head = min_int(END_NODES, nodes),
              tail = max_int(head, nodes - END_NODES);
    double sum = 0, size = 0;
#pragma omp simd reduction(+ : sum, size)
    for (int i = head; i < tail; i++) {
        sum += line[i];
        size += fabs(line[i]);
    }
    struct mass mass = {.sum = rule->inner * sum, .size = rule->inner * size};
    for (int i = 0; i < nodes; i = i + 1 == head ? tail : i + 1) {
        const double weight = weight_at(grid, rule, 0, i);
        mass.sum += weight ? weight * line[i] : 0;
        mass.size += weight ? weight * fabs(line[i]) : 0;
    }
    return mass;
}

static struct mass mass_of_line(const struct tracer *tracer, ptrdiff_t line,
                                const struct rule rules[]) {
    const struct grid *grid = &tracer->solver->grid;
    struct mass total = {.sum = 0};
    for (long row = 0; row < grid_rows(grid); row++) {
        const struct node_run run = grid_run(grid, row, 0, 1);
        double weight =
            problem_area_weight(tracer->solver->problem, grid->coordinate[1][run.first[1]] +
                                                             rules[1].place * grid->spacing[1]);
        for (int axis = 1; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            weight *= weight_at(grid, &rules[axis], axis, run.first[axis]);
        if (weight == 0)
            continue;
        const struct mass part =
            along_row(grid, &rules[0], field_row_at(tracer_field(tracer), row) + line);
        total.sum += weight * part.sum;
        total.size += weight * part.size;
    }
    return total;
}

struct mass tracer_mass(const struct tracer *tracer) {
    const jb_solver *solver = tracer->solver;
    const struct field_layout *layout = &solver->layout;
    const struct grid *grid = &solver->grid;
    /* Hermite's weights are for cells of equal area, and for jets that lack no term. */
    const bool is_hermite = layout->shape.degree > 0 && layout->shape.cut == CUT_PARTIAL &&
                            solver->problem->latitude_unit == 0;
    const int points = layout->inner_points, lines = points       ? field_lines(layout) - 1
                                                     : is_hermite ? shape_terms(layout->shape)
                                                                  : 1;
    double total[2] = {0};
    for (int line = 0; line < lines; line++) {
        struct rule rules[JB_MAX_DIMS] = {{.inner = 1}};
        for (int axis = 0, rest = line; axis < grid->dims && axis < JB_MAX_DIMS;
             axis++, rest /= max_int(1, points))
            rules[axis] =
                points ? rule_of_inner_point(layout, rest % points)
                : is_hermite
                    ? rule_of_jets(layout->shape.degree, shape_power(layout->shape, line, axis))
                    : rule_of_values(
                          min_int(solver->setup.scheme->info.order - 1, grid->cells[axis]));
        const struct mass part =
            mass_of_line(tracer, points ? (line + 1) * layout->pitch : layout->line[line], rules);
        total[0] += part.sum;
        total[1] += points || line == 0 ? part.size : 0;
    }
    grid_reduce(grid, total, 2, 2);
    const double cell = grid->spacing[0] * grid->spacing[1] * grid->spacing[2];
    return (struct mass){.sum = cell * total[0], .size = cell * total[1]};
}

double jb_solver_mass(const jb_solver *solver) {
    return tracer_mass(&solver->tracer).sum;
}
