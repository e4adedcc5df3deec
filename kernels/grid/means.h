/* Fields that hold means over cells, as finite volumes do, and phi at points from those.
 *
 * The cell above a node is stored at that node; the last node of a bounded axis has none. Points
 * are reached one axis at a time, the last first, by the parabola of kernels/simd/parabola.h. So no
 * value leaves the range of the means nearby, except beside a side: there the means are continued
 * along a straight line, as far as the range of the data allows. */
#pragma once

#include "kernels/grid/interpolant.h"

/* After the line of phi at the nodes. A cell's gain is all of rho phi that has reached it through a
 * side or from a source; a field has that line only if there can be any. */
enum { LINE_OF_MEANS = 1, LINE_OF_DENSITY, LINE_OF_GAINS };

struct field_layout field_layout_of_means(const struct grid *grid, bool has_gains);

static inline double *field_line_at(const struct field *field, long row, int line) {
    return field_row_at(field, row) + line * field->layout->pitch;
}

static inline bool grid_row_has_cells(const struct grid *grid, long row) {
    const struct node_run run = grid_run(grid, row, 0, 1);
    return run.first[1] < grid->cells[1] && run.first[2] < grid->cells[2];
}

/* Where y is a latitude with so many radians to its unit, the area of the cells in row j over that
 * at the equator; and 1 for 0 radians. */
double cell_area(const struct grid *grid, double latitude_unit, int j);

/* The mean of a cell so many beyond a side, from the last two before it. */
static inline double mean_beyond(double last, double last_but_one, int distance,
                                 struct range allowed) {
    return range_clamp(range_with(allowed, last), last + distance * (last - last_but_one));
}

struct means_kernels {
    /* Between the middle two of four lines: their mean, plus `weight` times the fall of their
     * limited half slopes. */
    void (*between)(const double *const lines[], double weight, int count, double *result);
    /* For MAX_LANES cells, in the middle one of five lines: the value or the slope at a place. */
    void (*within)(const double *const lines[], const double place[], bool is_slope,
                   double *result);
};

#define DECLARE_MEANS_KERNELS(isa) extern const struct means_kernels means_kernels_##isa;
ISA_LIST(DECLARE_MEANS_KERNELS)

struct reconstruction {
    const struct grid *grid;
    const struct field *field;
    struct range allowed; /* the range of the data */
    enum isa isa;
};

/* The doubles that each of the next two needs. */
size_t means_scratch(const struct grid *grid);

/* Sets phi at the nodes of one of this process's rows. */
void means_to_nodes(const struct reconstruction *job, long row, double *scratch);

/* The reverse, for a row that has cells: the means of the monotone cubic through the nodes. Along a
 * periodic axis both keep the sum, and both are of order 4 away from extrema. */
void means_from_nodes(const struct reconstruction *job, long row, double *scratch, double *means);

void means_at_points(const struct reconstruction *job, const struct few_points *points,
                     bool with_slopes, double results[MOST_RESULTS][MAX_LANES]);
