/* The integral of phi by a scheme's own quadrature: that of a jet's Hermite cells, or of a Galerkin
 * cell's polynomial, or for plain values the trapezoidal rule, corrected at sides to the scheme's
 * order. Each is a product of rules along the axes. Finite volumes add up their cells. */
#include "kernels/grid/means.h"
#include "solver/deferred/deferred.h"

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

double rule_weight(const struct grid *grid, const struct rule *rule, int axis, int node) {
    const int from_side[] = {node, grid->cells[axis] - node};
    double weight = rule->inner;
    for (int side = 0; is_bounded(&grid->domain, axis) && side < 2; side++)
        weight += from_side[side] < END_NODES ? rule->end[side][from_side[side]] : 0;
    return weight;
}

struct mass rule_along_row(const struct grid *grid, const struct rule *rule, const double *line) {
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
        const double weight = rule_weight(grid, rule, 0, i);
        mass.sum += weight ? weight * line[i] : 0;
        mass.size += weight ? weight * fabs(line[i]) : 0;
    }
    return mass;
}

struct quadrature quadrature_of(const jb_solver *solver) {
    const struct field_layout *layout = &solver->layout;
    const int *cells = solver->grid.cells;
    const bool is_hermite = layout->shape.degree > 0 && layout->shape.cut == CUT_PARTIAL;
    struct quadrature self = {.solver = solver,
                              .side = layout->inner_points ? layout->inner_points
                                      : is_hermite         ? layout->shape.degree + 1
                                                           : 1,
                              .lines = 1};
    /* What a flux form keeps between walls is the plain trapezoidal rule. */
    const struct scheme *scheme = solver->setup.scheme;
    const int differences = scheme->is_conservative ? 0 : scheme->info.order - 1;
    for (int axis = 0; axis < solver->grid.dims && axis < JB_MAX_DIMS; axis++) {
        self.lines *= self.side;
        for (int i = 0; i < self.side; i++)
            self.rule[axis][i] = layout->inner_points ? rule_of_inner_point(layout, i)
                                 : is_hermite         ? rule_of_jets(layout->shape.degree, i)
                                              : rule_of_values(min_int(differences, cells[axis]));
    }
    return self;
}

/* Of a line along y, times the area. In a jet of phi times the cosine of the latitude, each power
 * of phi has a share in the higher ones. */
static double weight_with_area(const struct quadrature *self, int node, int line) {
    const jb_solver *solver = self->solver;
    const struct grid *grid = &solver->grid;
    const struct rule *rule = &self->rule[1][line];
    const double radians = solver->problem->latitude_unit, y = grid->coordinate[1][node];
    double weight = rule_weight(grid, rule, 1, node) *
                    problem_area_weight(solver->problem, y + rule->place * grid->spacing[1]),
           factor = 1;
    for (int m = 1; radians > 0 && !solver->layout.inner_points && line + m < self->side; m++) {
        factor *= radians * grid->spacing[1] / m;
        weight += rule_weight(grid, rule + m, 1, node) * factor * cos(radians * y + m * PI / 2);
    }
    return weight;
}

double quadrature_row_weight(const struct quadrature *self, long row, int line) {
    const struct grid *grid = &self->solver->grid;
    const struct node_run run = grid_run(grid, row, 0, 1);
    const int along_y = line / self->side % self->side, along_z = line / self->side / self->side;
    return (grid->dims > 1 ? weight_with_area(self, run.first[1], along_y) : 1) *
           (grid->dims > 2 ? rule_weight(grid, &self->rule[2][along_z], 2, run.first[2]) : 1);
}

struct mass quadrature_of_row(const struct quadrature *self, const struct field *field, long row) {
    const struct grid *grid = &self->solver->grid;
    const struct field_layout *layout = field->layout;
    struct mass total = {.sum = 0};
    for (int line = 0; line < self->lines; line++) {
        const struct rule *along = &self->rule[0][line % self->side];
        const double weight = quadrature_row_weight(self, row, line);
        if (weight == 0 || (along->inner == 0 && !is_bounded(&grid->domain, 0)))
            continue;
        const struct mass part = rule_along_row(
            grid, along,
            field_row_at(field, row) +
                (layout->inner_points ? (line + 1) * layout->pitch : layout->line[line]));
        total.sum += weight * part.sum;
        total.size += layout->inner_points || line == 0 ? weight * part.size : 0;
    }
    return total;
}

static struct mass mass_of_cells(const jb_solver *solver, const struct field *field, long row) {
    const struct grid *grid = &solver->grid;
    const double area =
        cell_area(grid, solver->problem->latitude_unit, grid_run(grid, row, 0, 1).first[1]);
    const double *phi = field_line_at(field, row, LINE_OF_MEANS),
                 *density = field_line_at(field, row, LINE_OF_DENSITY),
                 *gains = field_lines(field->layout) > LINE_OF_GAINS
                              ? field_line_at(field, row, LINE_OF_GAINS)
                              : NULL;
    struct mass mass = {.sum = 0};
    for (int i = 0, count = grid_row_has_cells(grid, row) ? grid->cells[0] : 0; i < count; i++) {
        mass.sum += area * density[i] * phi[i];
        mass.size += area * density[i] * fabs(phi[i]);
        mass.gained += gains ? gains[i] : 0;
        mass.size_of_gains += gains ? fabs(gains[i]) : 0;
    }
    return mass;
}

struct mass tracer_mass(const struct tracer *tracer) {
    const jb_solver *solver = tracer->solver;
    const struct grid *grid = &solver->grid;
    const struct quadrature quadrature = quadrature_of(solver);
    double total[4] = {0};
    tracer_fill_nodes(tracer, NULL);
    for (long row = 0; row < grid_rows(grid); row++) {
        const struct mass part = solver->layout.holds_means
                                     ? mass_of_cells(solver, tracer_field(tracer), row)
                                     : quadrature_of_row(&quadrature, tracer_field(tracer), row);
        total[0] += part.sum;
        total[1] += part.size;
        total[2] += part.gained;
        total[3] += part.size_of_gains;
    }
    grid_reduce(grid, total, COUNT_OF(total), COUNT_OF(total));
    const double cell = grid->spacing[0] * grid->spacing[1] * grid->spacing[2];
    return (struct mass){.sum = cell * total[0],
                         .size = cell * total[1],
                         .gained = cell * total[2],
                         .size_of_gains = cell * total[3]};
}

double jb_solver_mass(const jb_solver *solver) {
    return tracer_mass(&solver->tracer).sum;
}
