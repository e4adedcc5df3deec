/* Opens the components of a field, and reads their values. */
#include "bench/data/gridded.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/mpi_team.h"

static double slack_of(const struct component *component, size_t snapshot) {
    const struct snapshot *at = component->snapshots.at;
    const size_t other = snapshot > 0 ? snapshot - 1 : 1;
    return other < component->snapshots.count ? 1e-3 * fabs(at[snapshot].time - at[other].time) : 0;
}

/* Keeps the snapshots that both have. Returns how many that drops. */
static size_t keep_common(struct component *first, struct component *other) {
    const size_t before = first->snapshots.count + other->snapshots.count;
    size_t kept = 0;
    if (before == 2)
        return 0; /* a steady flow */
    for (size_t i = 0, k = 0; i < first->snapshots.count && k < other->snapshots.count;) {
        const double gap =
            clock_from(&first->layout->clock, &other->layout->clock, other->snapshots.at[k].time) -
            first->snapshots.at[i].time;
        if (fabs(gap) <= slack_of(first, i)) {
            first->snapshots.at[kept] = first->snapshots.at[i++];
            other->snapshots.at[kept++] = other->snapshots.at[k++];
        } else {
            ++*(gap > 0 ? &i : &k);
        }
    }
    if (kept < 2)
        REFUSE_VARIABLE(
            other->layout->variable,
            "its times differ from those of %s; bring the components to the same times, "
            "or 'select' one time of each",
            first->layout->variable->name);
    first->snapshots.count = other->snapshots.count = kept;
    return before - 2 * kept;
}

/* A component that is steady beside others that are not, such as a w of zero, holds at all times.
 */
static void repeat_like(struct component *steady, const struct component *model) {
    struct snapshot only = steady->snapshots.at[0];
    steady->snapshots.count = 0;
    EACH (snapshot, model->snapshots) {
        only.time = snapshot->time;
        PUSH(steady->snapshots, only);
    }
}

static void align_times(struct gridded *gridded) {
    struct component *components = gridded->components;
    size_t dropped = 0;
    for (int pass = 0; pass < 2; pass++) /* the last may drop some that the second had kept */
        for (int c = 1; c < gridded->count; c++) {
            if (components[c].layout->along[TIME].at.count == 0)
                repeat_like(&components[c], &components[0]);
            else
                dropped += keep_common(&components[0], &components[c]);
        }
    for (int c = 1; c < gridded->count && gridded_snapshots(gridded) == 1; c++) {
        const char *first = clock_date(&components[0].layout->clock, gridded_time(gridded, 0)),
                   *own = components[c].layout->along[TIME].at.count == 0
                              ? NULL
                              : clock_date(&components[c].layout->clock,
                                           components[c].snapshots.at[0].time);
        if (first && own && !same(first, own))
            gridded_warn(gridded, c,
                         format("it is of %s, and %s of %s, but they are taken as one steady flow",
                                own, components[0].layout->variable->name, first));
    }
    if (dropped > 0)
        gridded_warn(
            gridded, 0,
            format("%zu snapshots are left out, as not every component has their times", dropped));
    if (components[0].repeated > 0)
        inform("%s%zu times are in two files, and are taken from the one that starts later",
               variable_where(components[0].layout->variable), components[0].repeated);
}

static void require_choices_used(const struct gridded *gridded) {
    unsigned used = 0;
    names dimensions = {0};
    for (int c = 0; c < gridded->count; c++) {
        const struct variable *variable = gridded_variable(gridded, c, 0);
        used |= gridded->components[c].choices_used;
        for (int i = 0; i < variable->rank; i++)
            if (!listed(dimensions, variable->dimension[i].name))
                PUSH(dimensions, variable->dimension[i].name);
    }
    for (size_t i = 0; i < gridded->request->choices.count; i++)
        if (!(used >> i & 1))
            REFUSE_VARIABLE(gridded_variable(gridded, 0, 0), "cannot select along an %s",
                            unknown("axis", gridded->request->choices.at[i].name, dimensions));
}

/* What the components have in common is said of the first alone. */
static void pass_on_remarks(struct gridded *gridded, const struct component *component,
                            names *said) {
    const struct layout *layout = component->layout;
    const char *where = variable_where(layout->variable),
               *doubt = component->snapshots.count > 1 && !gridded->request->time_units
                            ? clock_doubt(&layout->clock)
                            : NULL;
    const names lists[] = {layout->notes, layout->warnings, doubt ? NAMES(doubt) : (names){0},
                           gridded->is_velocity ? layout->velocity_warnings : (names){0}};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        EACH (remark, lists[i]) {
            if (listed(*said, *remark))
                continue;
            PUSH(*said, *remark);
            if (i == 0)
                inform("%s%s", where, *remark);
            else
                PUSH(gridded->warnings, format("%s%s", where, *remark));
        }
}

struct gridded *gridded_open(const struct data_request *request, int dims, bool is_velocity) {
    struct gridded *gridded = take(1, sizeof *gridded);
    *gridded = (struct gridded){.request = request,
                                .is_velocity = is_velocity,
                                .dims = dims,
                                .count = (int)request->variables.count,
                                .factor = {1, 1, 1}};
    if (gridded->count < 1)
        fatal("%sno variable is named", request->where);
    names said = {0};
    for (int c = 0; c < gridded->count; c++) {
        const struct component component = component_open(request, request->variables.at[c], dims);
        gridded->components[c] = component;
        gridded->takes_nearest =
            request->takes_nearest || (!is_velocity && isnan(request->missing) &&
                                       attribute_of(component.layout->variable, LAND_ATTRIBUTE));
        pass_on_remarks(gridded, &component, &said);
    }
    require_choices_used(gridded);
    align_times(gridded);
    gridded->prints = take(gridded_snapshots(gridded), sizeof *gridded->prints);
    return gridded;
}

static double factor_of_row(const struct gridded *gridded, int component, const struct block *block,
                            size_t row) {
    if (component > 1 || !gridded->is_on_sphere)
        return gridded->factor[component];
    const double *y = gridded->components[component].along[1].at + block->first[1],
                 latitude = gridded->frame.axis[1].radians * y[row % (size_t)block->count[1]];
    double radii[2];
    mapping_curvature(&gridded->mapping, sin(latitude), radii);
    return gridded->factor[component] / (radii[component] * (component ? 1 : cos(latitude)));
}

/* The weights of a row's points; NULL if there are none. */
static const double *weights_of_row(const struct gridded *gridded, int component,
                                    const struct block *block, size_t row) {
    if (component > 1 || !gridded->weights[component].at)
        return NULL;
    const struct weights *weights = &gridded->weights[component];
    const struct points *along = gridded->components[component].along;
    const size_t i = (size_t)(along[0].at - weights->first[0] + block->first[0]),
                 j = (size_t)(along[1].at - weights->first[1] + block->first[1]) +
                     row % (size_t)block->count[1];
    return weights->at + 2 * (j * weights->columns + i);
}

void gridded_read(const struct gridded *gridded, int component, size_t snapshot,
                  const struct block *block, double *values) {
    const size_t length = (size_t)block->count[0];
    double *others = NULL;
    component_read(&gridded->components[component], snapshot, block, values);
    if (gridded->is_turned && component < 2) {
        others = allocate(block_size(block), sizeof *others);
        component_read(&gridded->components[1 - component], snapshot, block, others);
    }
    for (size_t row = 0; row * length < block_size(block); row++) {
        const double factor = factor_of_row(gridded, component, block, row),
                     *weights = weights_of_row(gridded, component, block, row);
        for (size_t i = 0, flat = row * length; i < length; i++, flat++) {
            if (weights)
                values[flat] = weights[2 * i] * values[flat] +
                               (others ? weights[2 * i + 1] * others[flat] : 0);
            values[flat] *= factor;
        }
    }
    free(others);
}

void gridded_fill(const struct gridded *gridded, int component, const struct block *block,
                  double *values) {
    const size_t length = (size_t)block->count[0];
    const struct block all = component_block(&gridded->components[component]);
    for (size_t row = 0; row * length < block_size(block); row++) {
        int point[JB_MAX_DIMS];
        block_point(block, row * length, point);
        const double fill =
                         gridded->request->missing * factor_of_row(gridded, component, block, row),
                     *weights = weights_of_row(gridded, component, block, row),
                     *nearest = gridded->filled ? gridded->filled + block_place(&all, point) : NULL;
        for (size_t i = 0, flat = row * length; i < length; i++, flat++)
            if (isnan(values[flat]))
                values[flat] = nearest   ? nearest[i]
                               : weights ? fill * (weights[2 * i] + weights[2 * i + 1])
                                         : fill;
    }
}

struct block gridded_needed(const struct gridded *gridded, int component) {
    struct block block = {.count = {1, 1, 1}};
    for (int axis = 0; axis < JB_MAX_DIMS && axis < gridded->dims; axis++) {
        const struct points *points = &gridded->components[component].along[axis];
        block.first[axis] = points->first_needed;
        block.count[axis] = points->end_needed - points->first_needed;
    }
    return block;
}

struct block gridded_share(const struct gridded *gridded, struct block block) {
    const jb_team *team = mpi_team();
    const int last = gridded->dims == 3 ? 2 : gridded->dims == 2;
    const long layers = block.count[last];
    if (team) {
        block.first[last] += (int)(layers * team->rank / team->size);
        block.count[last] =
            (int)(layers * (team->rank + 1) / team->size - layers * team->rank / team->size);
    }
    return block;
}

void gridded_warn(struct gridded *gridded, int component, const char *words) {
    PUSH(gridded->warnings,
         format("%s%s", variable_where(gridded->components[component].layout->variable), words));
}

double frame_lap(const struct frame *frame, int axis) {
    const double radians = fabs(frame->axis[axis].radians),
                 lap = axis == 0 && radians > 0 ? 2 * M_PI / radians : 0;
    return fabs(lap - 360) < 1e-9 ? 360 : lap;
}

const char *frame_time_units(const struct frame *frame) {
    const char *date = frame->time_name ? clock_date(&frame->clock, frame->origin) : NULL;
    return !frame->time_unit ? ""
           : date            ? format("%s since %s", frame->time_unit, date)
                             : frame->time_unit;
}
