/* The Jacobian J of the positions gives a map's scale, as the lengths of its columns, and the rates
 * of a wind to the east and north, as J^-1 (u, v). A grid is curvilinear if its columns are not at
 * right angles, or if the positions leave the chart; on longitudes and latitudes, the chart is the
 * axes themselves. */
#include "bench/data/geometry.h"

#include <math.h>
#include <stdlib.h>

#include "bench/data/chart.h"
#include "bench/data/orientation.h"
#include "bench/data/units.h"

enum { ROWS_FOR_SHAPE = 64, ROWS_FOR_MOTION = 3 };
static const double MOST_CELLS_OFF = 0.75; /* staggering moves a position by half a cell */
static const double MOST_DRIFT = 6e-5;     /* degrees: two steps of a float32 at 360 */
static const double MOST_NOISE = 2e-3;     /* of a Jacobian that is worth applying */
static const double NODE_SPACINGS[] = {50e3, 200e3, 800e3}; /* of charts, in metres */
static const double MOST_SCALE = 2; /* of a map that no grid mapping vouches for */
/* Angles between axes and the compass, in radians: too small to apply, and to speak of. */
static const double NO_TURN = 1e-4, SLIGHT_TURN = 0.05;

/* ---- The tables' points in the domain ---- */

/* The same place, on the lap that starts just before `first`. */
static double on_lap(double x, double first, const struct points *points) {
    first -= points_end_spacing(points, 0) * MOST_CELLS_OFF;
    return points->lap > 0 ? x + points->lap * ceil((first - x) / points->lap) : x;
}

static bool is_needed(const struct points *points, double x) {
    const double first = points->at[points->first_needed],
                 slack = 0.01 * points_end_spacing(points, 0);
    x = on_lap(x, first, points);
    return x >= first - slack && x <= points->at[points->end_needed - 1] + slack;
}

typedef LIST(int) indices;

/* At most so many, evenly spread, with the first and the last. */
static indices needed_rows(const struct positions *table, const struct component *component,
                           size_t most) {
    indices all = {0}, some = {0};
    for (int j = 0; j < table->along[1].count; j++)
        if (is_needed(&component->along[1], table->along[1].at[j]))
            PUSH(all, j);
    for (size_t i = 0; all.count > most && i < most; i++)
        PUSH(some, all.at[(all.count - 1) * i / (most - 1)]);
    return some.count ? some : all;
}

/* ---- Refusals ---- */

static bool has_moved(const struct positions *first, const struct positions *later, indices rows) {
    bool has = false;
    EACH (row, rows) {
        double *before = positions_row(first, *row), *after = positions_row(later, *row);
        for (int i = 0; i < first->along[0].count; i++)
            has |= fabs(remainder(after[i] - before[i], 360)) > MOST_DRIFT;
        free(before);
        free(after);
    }
    return has;
}

static void require_still(const struct gridded *gridded, int c, int which,
                          const struct positions *first) {
    const struct component *component = &gridded->components[c];
    const struct snapshot *snapshots = component->snapshots.at;
    const indices rows = needed_rows(first, component, ROWS_FOR_MOTION);
    struct positions table = *first;
    for (size_t s = gridded->needed.first + 1; s < gridded->needed.end; s++) {
        if (snapshots[s].layout != snapshots[s - 1].layout)
            table = positions_of(gridded, c, s, which);
        else if (table.variable && table.time_dimension >= 0)
            table.start[table.time_dimension] = snapshots[s].index;
        else
            continue;
        if (table.variable && table.along[0].count == first->along[0].count &&
            table.along[1].count == first->along[1].count && has_moved(first, &table, rows))
            REFUSE_VARIABLE(gridded_variable(gridded, c, s),
                            "its grid moves: %s has changed by t = %s. End the run before that, or "
                            "regrid the data to fixed points first, as with xESMF",
                            table.variable->name,
                            clock_text(&gridded->frame.clock, gridded_time(gridded, s)));
    }
}

static _Noreturn void refuse_curvilinear(const struct gridded *gridded, const char *sign) {
    REFUSE_VARIABLE(gridded_variable(gridded, 0, 0),
                    "its grid is curvilinear in this domain: %s. Keep the [domain] clear of that, "
                    "or regrid the data first, as with xESMF or 'cdo remapbil'",
                    sign);
}

static double mean_spacing(const struct points *points) {
    return (points->at[points->count - 1] - points->at[0]) / (points->count - 1);
}

/* How far a table's position lies from the chart's, in cells. A NULL chart stands for the axes. */
static double cells_off(const struct gridded *gridded, const struct chart *chart,
                        const struct positions *table, int which, const double at[2],
                        double position) {
    const double rounding = 2 * positions_rounding(table, position);
    if (!chart) {
        const double degrees = gridded->frame.axis[which].radians * 180 / M_PI;
        return (fabs(remainder(position - degrees * at[which], 360)) - rounding) /
               fabs(degrees * mean_spacing(&table->along[which]));
    }
    const struct tangent tangent = chart_at(chart, at[0], at[1]);
    const double *slope = tangent.jacobian[which],
                 off = remainder(position - (which ? tangent.latitude : tangent.longitude), 360);
    return (fabs(off) - rounding) * tangent.metres[which] /
           hypot(slope[0] * mean_spacing(&table->along[0]),
                 slope[1] * mean_spacing(&table->along[1]));
}

/* The greatest of that, over the domain. */
static double misfit_of(const struct gridded *gridded, int c, const struct chart *chart,
                        const struct positions *table, int which) {
    const struct component *component = &gridded->components[c];
    const indices rows = needed_rows(table, component, ROWS_FOR_SHAPE);
    double furthest = 0;
    EACH (row, rows) {
        double *values = positions_row(table, *row);
        for (int i = 0; i < table->along[0].count; i++) {
            const double at[] = {table->along[0].at[i], table->along[1].at[*row]};
            if (is_needed(&component->along[0], at[0]))
                furthest = fmax(furthest, cells_off(gridded, chart, table, which, at, values[i]));
        }
        free(values);
    }
    return furthest;
}

/* ---- Maps ---- */

/* The nominal length of a unit of an axis, by which the factors were set. */
static double metres_along(const struct gridded *gridded, int axis) {
    const struct mapping *mapping = &gridded->mapping;
    const char *units = gridded->frame.axis[axis].units;
    return mapping->surface == SCANNED ? mapping->height * units_radians(units)
           : gridded->is_on_sphere     ? mapping->radius * gridded->frame.axis[axis].radians
                                       : units_ratio(units, "m");
}

/* What the type of the tables may do to the Jacobian, as a share of it. */
static double noise_of(const struct gridded *gridded, const struct chart *chart) {
    double noise = 0;
    for (int axis = 0; axis < 2; axis++) {
        const numbers nodes = chart->nodes[axis];
        noise = fmax(noise, chart->rounding * (double)(nodes.count - 1) /
                                fabs(metres_along(gridded, axis) * (LAST(nodes) - nodes.at[0])));
    }
    return noise;
}

static double misfit_of_pair(const struct gridded *gridded, int c, const struct chart *chart,
                             const struct positions tables[2]) {
    return fmax(misfit_of(gridded, c, chart, &tables[0], 0),
                misfit_of(gridded, c, chart, &tables[1], 1));
}

static struct chart chart_with_spacing(const struct gridded *gridded,
                                       const struct positions tables[2], double metres) {
    return chart_through(tables, &gridded->mapping,
                         (double[]){metres / fabs(metres_along(gridded, 0)),
                                    metres / fabs(metres_along(gridded, 1))});
}

/* Positions of few digits need nodes that lie further apart. Also gives the tables' misfit. */
static struct chart smoothest_chart(const struct gridded *gridded, int owner,
                                    const struct positions tables[2], double *misfit) {
    struct chart best = chart_with_spacing(gridded, tables, NODE_SPACINGS[0]);
    *misfit = misfit_of_pair(gridded, owner, &best, tables);
    for (size_t i = 1; i < COUNT_OF(NODE_SPACINGS) && *misfit / best.stride > MOST_NOISE / 20;
         i++) {
        const struct chart chart = chart_with_spacing(gridded, tables, NODE_SPACINGS[i]);
        const double off = misfit_of_pair(gridded, owner, &chart, tables);
        if (off / chart.stride < *misfit / best.stride) {
            best = chart;
            *misfit = off;
        }
    }
    return best;
}

/* What the Jacobian shows over the needed points. */
struct distortion {
    double least_scale, greatest_scale; /* lengths on the map over true ones */
    double turn, skew;                  /* the greatest, in radians */
    double misfit;                      /* of the tables to the chart, in cells */
    bool has_holes;                     /* in the margins too */
};

static void note_distortion(struct distortion *found, double unit[2][2], double scale) {
    found->least_scale = fmin(found->least_scale, scale);
    found->greatest_scale = fmax(found->greatest_scale, scale);
    found->turn = fmax(found->turn, fmax(fabs(atan2(unit[1][0], unit[0][0])),
                                         fabs(atan2(unit[0][1], unit[1][1]))));
    found->skew = fmax(found->skew, fabs(asin(unit[0][0] * unit[0][1] + unit[1][0] * unit[1][1])));
}

static struct weights weights_of(const struct gridded *gridded, int c, const struct chart *chart,
                                 bool turns, struct distortion *found) {
    const struct points *along = gridded->components[c].along;
    const int other = 1 - c;
    const double metres = metres_along(gridded, c), other_in_own = gridded->factor[other] *
                                                                   metres_along(gridded, other) /
                                                                   (gridded->factor[c] * metres);
    struct weights weights = {
        .first = {along[0].at, along[1].at},
        .columns = (size_t)along[0].count,
        .at = take(2 * (size_t)along[0].count * (size_t)along[1].count, sizeof *weights.at)};
    for (int j = 0; j < along[1].count; j++)
        for (int i = 0; i < along[0].count; i++) {
            const struct tangent tangent =
                chart_at(chart, on_lap(along[0].at[i], chart->nodes[0].at[0], &along[0]),
                         on_lap(along[1].at[j], chart->nodes[1].at[0], &along[1]));
            double length[2], unit[2][2]; /* of the Jacobian's columns */
            for (int axis = 0; axis < 2; axis++) {
                length[axis] = hypot(tangent.jacobian[0][axis], tangent.jacobian[1][axis]);
                unit[0][axis] = tangent.jacobian[0][axis] / length[axis];
                unit[1][axis] = tangent.jacobian[1][axis] / length[axis];
            }
            const double scale = gridded->is_on_sphere ? 1 : metres / length[c],
                         area = unit[0][0] * unit[1][1] - unit[0][1] * unit[1][0];
            double *weight = weights.at + 2 * ((size_t)j * weights.columns + (size_t)i);
            weight[0] = turns ? scale * unit[other][other] / area : scale;
            weight[1] = turns ? -scale * unit[c][other] / area * other_in_own : 0;
            found->has_holes |= !isfinite(scale / area);
            if (i >= along[0].first_needed && i < along[0].end_needed &&
                j >= along[1].first_needed && j < along[1].end_needed)
                note_distortion(found, unit, scale);
        }
    return weights;
}

/* Says what is lost without a chart. */
static void go_without(struct gridded *gridded, const char *reason, bool has_tables) {
    const struct mapping *mapping = &gridded->mapping;
    const struct frame_axis *x = &gridded->frame.axis[0];
    if (mapping->surface == SCANNED)
        REFUSE_VARIABLE(gridded_variable(gridded, 0, 0),
                        "%s is the angle at which a satellite looks, not a longitude, and %s. To "
                        "convert a speed, the longitude and latitude of each point are needed",
                        x->name, reason);
    if (mapping->surface == PROJECTED || (mapping->surface == PLANE && has_tables))
        gridded_warn(gridded, 0,
                     format("the scale of its map%s is not applied, as %s; lengths along %s are "
                            "taken as true",
                            *mapping->name ? format(" (%s)", mapping->name) : "", reason, x->name));
    if (orientation_basis(gridded) == EARTH_BASIS &&
        (mapping->surface != PLANE || has_tables || starts_with(x->standard_name, "projection")))
        gridded_warn(gridded, 0,
                     format("it points east, but %s is an axis of a map's grid, which need not. It "
                            "is not turned, as %s; if there is no need, say 'components = grid'",
                            x->name, reason));
}

static bool share_points(const struct component *u, const struct component *v) {
    for (int axis = 0; axis < u->dims && axis < JB_MAX_DIMS; axis++) {
        const struct points *a = &u->along[axis], *b = &v->along[axis];
        if (a->count != b->count || memcmp(a->at, b->at, (size_t)a->count * sizeof *a->at) != 0)
            return false;
    }
    return true;
}

/* Why a chart is not to be trusted, or NULL. Unless a projection is named, a grid that is far off
 * its chart is refused. */
static const char *flaw_of(const struct gridded *gridded, const struct chart *chart,
                           const struct distortion *found) {
    if (noise_of(gridded, chart) > MOST_NOISE)
        return "are rounded too coarsely for so small a grid";
    if (found->has_holes)
        return "are missing or all alike in or near the domain";
    if (gridded->mapping.surface == PLANE &&
        (found->greatest_scale > MOST_SCALE || found->least_scale < 1 / MOST_SCALE))
        return format("would give it a scale of %.3g to %.3g", found->least_scale,
                      found->greatest_scale);
    if ((gridded->mapping.surface == PLANE || gridded->mapping.surface == ROTATED) &&
        found->misfit > MOST_CELLS_OFF)
        refuse_curvilinear(gridded,
                           format("its longitudes and latitudes lie on no smooth map of %s and %s",
                                  gridded->frame.axis[0].name, gridded->frame.axis[1].name));
    return found->misfit / chart->stride > MOST_NOISE ? "are too rough in this domain" : NULL;
}

static void check_angles(struct gridded *gridded, const struct distortion *found) {
    const enum basis basis = orientation_basis(gridded);
    const enum surface surface = gridded->mapping.surface;
    const char *skew =
        format("%s and %s cross at up to %.0f degrees from a right angle",
               gridded->frame.axis[0].name, gridded->frame.axis[1].name, found->skew * 180 / M_PI);
    if (found->skew > SLIGHT_TURN && (surface == PLANE || surface == ROTATED))
        refuse_curvilinear(gridded, skew);
    if (found->skew > SLIGHT_TURN && basis != EARTH_BASIS)
        gridded_warn(gridded, 0,
                     format("%s; the components are taken as the sides of a parallelogram", skew));
    if (found->turn > SLIGHT_TURN && basis == UNKNOWN_BASIS)
        gridded_warn(
            gridded, 0,
            format("the grid is turned by up to %.0f degrees from the compass, and nothing "
                   "says which of the two the components follow; they are taken along the "
                   "grid. Say 'components = grid', or 'earth' for east and north",
                   found->turn * 180 / M_PI));
}

static const char *apply_map(struct gridded *gridded, int owner, const struct positions tables[2]) {
    const char *sources = format("%s and %s", tables[0].variable->name, tables[1].variable->name);
    struct distortion found = {.least_scale = INFINITY};
    const struct chart chart = smoothest_chart(gridded, owner, tables, &found.misfit);
    const bool is_of_earth = orientation_basis(gridded) == EARTH_BASIS;
    const struct weights weights[] = {weights_of(gridded, 0, &chart, is_of_earth, &found),
                                      weights_of(gridded, 1, &chart, is_of_earth, &found)};
    const char *flaw = flaw_of(gridded, &chart, &found);
    if (flaw) {
        go_without(gridded, format("%s %s", sources, flaw), true);
        return "";
    }
    check_angles(gridded, &found);
    gridded->chart = take_copy(&chart, sizeof chart);
    gridded->is_turned = is_of_earth && found.turn > fmax(NO_TURN, 4 * noise_of(gridded, &chart));
    if (gridded->is_turned && !share_points(&gridded->components[0], &gridded->components[1]))
        REFUSE_VARIABLE(gridded_variable(gridded, 0, 0),
                        "it points east, and cannot be turned to the grid's axes, as %s lies on "
                        "other points. If they follow the grid, as staggered components usually "
                        "do, say 'components = grid'",
                        gridded_variable(gridded, 1, 0)->name);
    if (gridded->is_on_sphere && !gridded->is_turned)
        return "";
    memcpy(gridded->weights, weights, sizeof weights);
    names done = {0};
    if (gridded->is_turned)
        PUSH(done,
             format("turned from east and north by up to %.3g degrees", found.turn * 180 / M_PI));
    if (!gridded->is_on_sphere)
        PUSH(done, format("multiplied by the map's scale of %.5g to %.5g", found.least_scale,
                          found.greatest_scale));
    return format("; by %s, it is %s", sources, joined(done, " and "));
}

static bool are_a_pair(const struct positions tables[2]) {
    bool are = tables[0].variable && tables[1].variable;
    for (int axis = 0; are && axis < 2; axis++)
        are = (tables[0].dimension_of[axis] >= 0 || tables[1].dimension_of[axis] >= 0) &&
              tables[0].along[axis].count == tables[1].along[axis].count &&
              tables[0].along[axis].at[0] == tables[1].along[axis].at[0];
    return are;
}

const char *geometry_apply(struct gridded *gridded) {
    if (gridded->dims < 2) {
        if (gridded->is_true_speed)
            go_without(gridded, "the case is 1-D", false);
        return "";
    }
    const bool is_geographic = gridded->mapping.surface == GEOGRAPHIC;
    struct positions tables[2][2];
    int owner = -1;
    for (int c = gridded->count > 1; c >= 0; c--) {
        for (int which = 0; which < 2; which++) {
            const struct positions *table = &tables[c][which];
            tables[c][which] = positions_of(gridded, c, gridded->needed.first, which);
            if (table->variable)
                require_still(gridded, c, which, table);
            if (table->variable && is_geographic && gridded->frame.axis[which].radians != 0 &&
                !converts_nothing(gridded->request) &&
                misfit_of(gridded, c, NULL, table, which) > MOST_CELLS_OFF)
                refuse_curvilinear(
                    gridded,
                    format("%s is only nominal, and the true positions in %s differ from it",
                           gridded->frame.axis[which].name, table->variable->name));
        }
        owner = are_a_pair(tables[c]) ? c : owner;
    }
    if (gridded->mapping.surface == ROTATED && gridded->is_converted && !gridded->is_true_speed)
        go_without(gridded, "it is the rate of an angle", false);
    if (is_geographic || !gridded->is_true_speed)
        return "";
    if (owner >= 0)
        return apply_map(gridded, owner, tables[owner]);
    go_without(gridded, "the file has no table of longitudes and latitudes", false);
    return "";
}

void geometry_compare(struct gridded *initial, const struct gridded *velocity) {
    if (!velocity->chart)
        return;
    const struct positions tables[] = {positions_of(initial, 0, initial->needed.first, 0),
                                       positions_of(initial, 0, initial->needed.first, 1)};
    const double misfit =
        are_a_pair(tables) ? misfit_of_pair(initial, 0, velocity->chart, tables) : 0;
    if (misfit > MOST_CELLS_OFF)
        gridded_warn(
            initial, 0,
            format("by %s and %s, its points lie up to %.3g cells from the velocity's, but "
                   "their coordinates are taken as the same; regrid one to the other first",
                   tables[0].variable->name, tables[1].variable->name, misfit));
}
