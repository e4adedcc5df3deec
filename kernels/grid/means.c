/* Each row that is wanted comes from a few along y, and each of those from a few along z. */
#include "kernels/grid/means.h"

enum { BETWEEN_TAPS = 4, WITHIN_TAPS = 5, ACROSS_LINES = (JB_MAX_DIMS - 1) * WITHIN_TAPS };

#define WHOLE_LINE ((struct range){.least = -INFINITY, .greatest = INFINITY})

struct field_layout field_layout_of_means(const struct grid *grid, bool has_gains) {
    struct field_layout layout =
        field_layout_of_lines(grid, has_gains ? LINE_OF_GAINS + 1 : LINE_OF_GAINS, 0);
    layout.holds_means = true;
    return layout;
}

double cell_area(const struct grid *grid, double latitude_unit, int j) {
    const double half = latitude_unit * grid->spacing[1] / 2,
                 middle = grid_inner_coordinate(grid, 1, min_int(j, grid->cells[1] - 1), 0.5);
    return latitude_unit > 0 ? cos(latitude_unit * middle) * sin(half) / half : 1;
}

#define KERNELS_ENTRY(isa) [ISA_##isa] = &means_kernels_##isa,

static const struct means_kernels *kernels_of(const struct reconstruction *job) {
    static const struct means_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    return KERNELS[job->isa];
}

/* How a run of values is found from one of the field's lines. */
struct reading {
    const struct reconstruction *job;
    int line;
    const int *sites;       /* along each axis: that line's cells, or its nodes */
    int first[JB_MAX_DIMS]; /* of the taps; along x, of the run */
    int taps, count;
    double weight;             /* with BETWEEN_TAPS */
    double place[JB_MAX_DIMS]; /* with WITHIN_TAPS, which takes the slope along one axis or none */
    int slope_axis;
    double *scratch; /* ACROSS_LINES */
    ptrdiff_t pitch;
};

static bool has_site(const struct reading *reading, int axis, int site) {
    return !is_bounded(&reading->job->grid->domain, axis) ||
           (site >= 0 && site < reading->sites[axis]);
}

/* Gives values to the taps that lie beyond a side. Those must be the reading's own lines. */
static void continue_taps(const struct reading *reading, int axis, int first, int count,
                          const double *const taps[], double *own, ptrdiff_t pitch) {
    const int last = reading->sites[axis] - 1;
    const struct range allowed = reading->line == LINE_OF_MEANS && reading->slope_axis <= axis
                                     ? reading->job->allowed
                                     : WHOLE_LINE;
    for (int tap = 0; tap < reading->taps; tap++) {
        const int site = first + tap, edge = site < 0 ? 0 : last,
                  inner = site < 0 ? min_int(1, last) : max_int(0, last - 1);
        for (int i = 0; !has_site(reading, axis, site) && i < count; i++)
            own[tap * pitch + i] = mean_beyond(taps[edge - first][i], taps[inner - first][i],
                                               site < 0 ? -site : site - last, allowed);
    }
}

/* The run, with this axis and all later ones summed up. It lies in `result`, or in the field. */
static const double *read_across(const struct reading *reading, int axis, int site[],
                                 double *result) {
    const struct field *field = reading->job->field;
    if (axis >= reading->job->grid->dims || axis >= JB_MAX_DIMS)
        return field_row(field, site[1], site[2]) + reading->line * field->layout->pitch +
               reading->first[0];
    double *own = reading->scratch + (ptrdiff_t)(axis - 1) * WITHIN_TAPS * reading->pitch;
    const double *taps[WITHIN_TAPS];
    for (int tap = 0; tap < reading->taps; tap++) {
        site[axis] = wrap(reading->first[axis] + tap, reading->sites[axis]);
        taps[tap] = has_site(reading, axis, reading->first[axis] + tap)
                        ? read_across(reading, axis + 1, site, own + tap * reading->pitch)
                        : own + tap * reading->pitch;
    }
    continue_taps(reading, axis, reading->first[axis], reading->count, taps, own, reading->pitch);
    if (reading->taps == BETWEEN_TAPS) {
        kernels_of(reading->job)->between(taps, reading->weight, reading->count, result);
    } else {
        double place[MAX_LANES];
        for (int i = 0; i < MAX_LANES; i++)
            place[i] = reading->place[axis];
        kernels_of(reading->job)->within(taps, place, axis == reading->slope_axis, result);
    }
    return result;
}

/* ---- Between nodes and cells ---- */

static ptrdiff_t scratch_pitch(const struct grid *grid) {
    return round_up(grid->nodes[0], MAX_LANES) + 2 * MAX_LANES;
}

size_t means_scratch(const struct grid *grid) {
    return (size_t)scratch_pitch(grid) * (ACROSS_LINES + 1);
}

/* Result i lies between sites i - behind + 1 and i - behind + 2. */
static void read_between(struct reading reading, long row, int behind, int count, double *result) {
    const struct grid *grid = reading.job->grid;
    const struct node_run run = grid_run(grid, row, 0, 1);
    const int sites = reading.count = reading.sites[0];
    reading.taps = BETWEEN_TAPS;
    reading.pitch = scratch_pitch(grid);
    reading.first[1] = run.first[1] - behind;
    reading.first[2] = run.first[2] - behind;
    double *line = reading.scratch + ACROSS_LINES * reading.pitch + MAX_LANES;
    const double *found = read_across(&reading, 1, (int[JB_MAX_DIMS]){0}, line);
    if (found != line)
        memcpy(line, found, (size_t)sites * sizeof *line);
    const struct range allowed = reading.line == LINE_OF_MEANS ? reading.job->allowed : WHOLE_LINE;
    const bool has_sides = is_bounded(&grid->domain, 0);
    for (int ghost = 1; ghost <= 2; ghost++) {
        line[-ghost] = has_sides ? mean_beyond(line[0], line[sites > 1], ghost, allowed)
                                 : line[wrap(-ghost, sites)];
        line[sites - 1 + ghost] =
            has_sides ? mean_beyond(line[sites - 1], line[max_int(0, sites - 2)], ghost, allowed)
                      : line[wrap(ghost - 1, sites)];
    }
    line -= behind;
    kernels_of(reading.job)
        ->between((const double *[]){line, line + 1, line + 2, line + 3}, reading.weight, count,
                  result);
}

void means_to_nodes(const struct reconstruction *job, long row, double *scratch) {
    read_between((struct reading){.job = job,
                                  .line = LINE_OF_MEANS,
                                  .sites = job->grid->cells,
                                  .weight = 1.0 / 3,
                                  .scratch = scratch},
                 row, 2, job->grid->nodes[0], field_row_at(job->field, row));
}

void means_from_nodes(const struct reconstruction *job, long row, double *scratch, double *means) {
    read_between(
        (struct reading){
            .job = job, .sites = job->grid->nodes, .weight = 1.0 / 6, .scratch = scratch},
        row, 1, job->grid->cells[0], means);
}

/* ---- At points ---- */

/* Points of a lattice follow each other along x, and then share what was read across. */
static void read_at_points(struct reading reading, const struct few_points *points,
                           double result[MAX_LANES]) {
    const struct grid *grid = reading.job->grid;
    double along[WITHIN_TAPS][MAX_LANES] = {{0}}, place[MAX_LANES] = {0}, room[MAX_LANES];
    const double *found = NULL;
    for (int i = 0; i < points->count; i++) {
        int first[JB_MAX_DIMS] = {0};
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
            const double x = points->cells[axis][i];
            const int cell = max_int(0, min_int((int)x, grid->cells[axis] - 1));
            first[axis] = cell - WITHIN_TAPS / 2;
            reading.place[axis] = x - cell;
            found = axis > 0 && i > 0 && x != points->cells[axis][i - 1] ? NULL : found;
        }
        place[i] = reading.place[0];
        reading.first[1] = first[1];
        reading.first[2] = first[2];
        const double *taps[WITHIN_TAPS];
        for (int tap = 0; tap < WITHIN_TAPS; tap++) {
            const int column = wrap(first[0] + tap, grid->cells[0]);
            taps[tap] = &along[tap][i];
            if (!has_site(&reading, 0, first[0] + tap))
                continue;
            if (!found || column < reading.first[0] || column >= reading.first[0] + MAX_LANES) {
                reading.first[0] = column;
                found = read_across(&reading, 1, (int[JB_MAX_DIMS]){0}, room);
            }
            along[tap][i] = found[column - reading.first[0]];
        }
        continue_taps(&reading, 0, first[0], 1, taps, &along[0][i], MAX_LANES);
    }
    kernels_of(reading.job)
        ->within((const double *[]){along[0], along[1], along[2], along[3], along[4]}, place,
                 reading.slope_axis == 0, result);
}

void means_at_points(const struct reconstruction *job, const struct few_points *points,
                     bool with_slopes, double results[MOST_RESULTS][MAX_LANES]) {
    double scratch[ACROSS_LINES * MAX_LANES];
    for (int r = 0; r < MOST_RESULTS && r <= (with_slopes ? job->grid->dims : 0); r++)
        read_at_points((struct reading){.job = job,
                                        .line = LINE_OF_MEANS,
                                        .sites = job->grid->cells,
                                        .taps = WITHIN_TAPS,
                                        .count = MAX_LANES,
                                        .slope_axis = r - 1,
                                        .scratch = scratch,
                                        .pitch = MAX_LANES},
                       points, results[r]);
}
