/* Takes a velocity and an initial field through their stages, and hands them to the library. */
#include "bench/data/case_data.h"

#include <math.h>

#include "bench/data/conversion.h"
#include "bench/data/geometry.h"
#include "bench/data/land.h"
#include "bench/data/region.h"
#include "bench/data/ringing.h"
#include "bench/data/scan.h"
#include "bench/data/seeded.h"
#include "bench/run/machine.h"
#include "bench/support/mpi_team.h"

enum { SNAPSHOTS_OF_ONE_TIME = 6 }; /* no stream holds fewer */

/* An axis that the case leaves out is the data's, and is open unless it goes round the globe. */
static void set_extent(const struct gridded *gridded, const struct problem_case *problem_case,
                       int axis) {
    jb_problem *problem = problem_case->problem;
    const bool is_open =
        !problem_case->has_boundary[axis] && !gridded->components[0].along[axis].is_closed;
    double ends[2];
    jb_error error;
    if (is_open && !problem_case->has_inflow)
        fatal("%s: the domain is the data's extent and open along %c, so [%s%s] needs a key "
              "'inflow'; or give a 'boundary' under [domain]",
              problem_case->source.path, 'x' + axis,
              *problem_case->tracer_name ? "tracer " : "solution", problem_case->tracer_name);
    if (is_open)
        require_ok(jb_problem_set_boundary(problem, axis, JB_DIRICHLET, JB_DIRICHLET, &error),
                   &error);
    region_extent(gridded, axis, jb_problem_is_periodic(problem, axis), ends);
    if (jb_problem_set_extent(problem, axis, ends[0], ends[1], &error) != JB_OK)
        REFUSE_VARIABLE(gridded_variable(gridded, 0, 0), "the data have no extent along %s",
                        gridded->frame.axis[axis].name);
}

static void open_initial(struct case_data *data, const struct problem_case *problem_case) {
    data->initial = NULL;
    if (problem_case->initial_data.paths.count == 0)
        return;
    data->initial =
        gridded_open(&problem_case->initial_data, jb_problem_dims(problem_case->problem), false);
    conversion_set_frame(data->initial, data->velocity);
}

static void set_extents(const struct case_data *data, const struct problem_case *problem_case) {
    const struct gridded *leading = data->velocity ? data->velocity : data->initial;
    for (int axis = 0; leading && axis < leading->dims && axis < JB_MAX_DIMS; axis++)
        if (!problem_case->has_extent[axis])
            set_extent(leading, problem_case, axis);
}

struct case_data case_data_open(const struct problem_case *problem_case) {
    const int dims = jb_problem_dims(problem_case->problem);
    struct case_data data = {.velocity = NULL};
    if (problem_case->velocity_data.paths.count > 0) {
        data.velocity = gridded_open(&problem_case->velocity_data, dims, true);
        conversion_set_frame(data.velocity, NULL);
        data.conversion = conversion_set_factors(data.velocity, !problem_case->t_final.in_seconds);
    }
    open_initial(&data, problem_case);
    set_extents(&data, problem_case);
    return data;
}

double case_data_duration(const struct case_data *data, struct duration duration,
                          const char *name) {
    if (!duration.in_seconds)
        return duration.value;
    if (!data->velocity)
        fatal("%s has a unit, but a velocity from formulas has none; give a bare number", name);
    if (data->velocity->frame.seconds == 0)
        REFUSE_VARIABLE(
            gridded_variable(data->velocity, 0, 0),
            "%s has a unit, but these data's time has none; give a bare number, or %s", name,
            gridded_snapshots(data->velocity) > 1 ? "state it, as in 'time_units = hours'"
                                                  : "state the 'units' and the 'coordinate_units'");
    return duration.value / data->velocity->frame.seconds;
}

static bool read_layers(void *context, int snapshot, int component, int first_layer, int layers,
                        double *values) {
    const struct gridded *gridded = context;
    struct block block = component_block(&gridded->components[component]);
    block.first[gridded->dims - 1] = first_layer;
    block.count[gridded->dims - 1] = layers;
    gridded_read(gridded, component, gridded->used.first + (size_t)snapshot, &block, values);
    gridded_fill(gridded, component, &block, values);
    return true;
}

static jb_axis axis_of_points(const struct points *points) {
    const int last = points->count - 1;
    return (jb_axis){.points = points->count,
                     .first = points->at[0],
                     .spacing = points->is_closed ? points->lap / points->count
                                                  : (points->at[last] - points->at[0]) / last,
                     .at = points->is_even ? NULL : points->at};
}

static double snapshot_bytes(const struct gridded *gridded) {
    double bytes = 0;
    for (int c = 0; c < gridded->count; c++) {
        const struct block all = component_block(&gridded->components[c]);
        bytes += (double)all.count[0] * all.count[1] * all.count[2] * sizeof(double);
    }
    return bytes;
}

static void give_to_problem(struct gridded *gridded, jb_problem *problem, double most_bytes) {
    const size_t snapshots = gridded->used.end - gridded->used.first;
    double *times = take(snapshots, sizeof *times);
    for (size_t s = 0; s < snapshots; s++)
        times[s] = gridded_time(gridded, gridded->used.first + s) - gridded->frame.origin;
    const bool is_long = snapshots > SNAPSHOTS_OF_ONE_TIME &&
                         (double)snapshots * snapshot_bytes(gridded) > most_bytes;
    jb_series series = {.snapshots = (int)snapshots,
                        .times = times,
                        .is_gap = ringing_find_gaps(gridded),
                        .is_smoothed = gridded->request->is_bounded,
                        .is_streamed = gridded->is_velocity && (is_long || mpi_team()),
                        .team = mpi_team(),
                        .read = read_layers,
                        .context = gridded};
    for (int c = 0; c < gridded->count && c < JB_MAX_DIMS; c++) {
        series.largest[c] = fmax(fabs(gridded->least[c]), fabs(gridded->greatest[c]));
        for (int axis = 0; axis < gridded->dims && axis < JB_MAX_DIMS; axis++)
            series.axes[c][axis] = axis_of_points(&gridded->components[c].along[axis]);
    }
    jb_error error;
    if (jb_problem_set_series(problem, gridded->is_velocity ? JB_VELOCITY_X : JB_INITIAL, &series,
                              &error) != JB_OK)
        REFUSE_VARIABLE(gridded_variable(gridded, 0, 0), "%s", error.message);
}

static void load(struct case_data *data, struct gridded *gridded, jb_problem *problem,
                 double most_bytes) {
    for (int c = 0; c < gridded->count; c++) /* the other section may name the same file */
        EACH (snapshot, gridded->components[c].snapshots)
            snapshot->layout->variable->file->where = gridded->request->where;
    region_set_points(gridded, problem);
    const size_t held = gridded->used.end - gridded->used.first;
    const double bytes = snapshot_bytes(gridded) * (double)(1 + (held < 10 ? held : 10)) /
                         (mpi_team() && gridded->is_velocity ? mpi_team()->size : 1);
    if (bytes > machine_memory())
        REFUSE_VARIABLE(gridded_variable(gridded, 0, 0),
                        "its part in the domain is too large for this machine: it needs %s of %s; "
                        "shrink the [domain], or use more ranks",
                        bytes_text(bytes), bytes_text(machine_memory()));
    const char *mapped = geometry_apply(gridded);
    if (*mapped)
        data->conversion = format("%s%s", data->conversion, mapped);
    if (data->velocity && !gridded->is_velocity)
        geometry_compare(gridded, data->velocity);
    scan_values(gridded);
    if (gridded->takes_nearest)
        land_fill_from_sea(gridded);
    give_to_problem(gridded, problem, most_bytes);
    ringing_check_space(gridded, problem);
    EACH (warning, gridded->warnings)
        PUSH(data->warnings, *warning);
}

static void load_velocity(struct case_data *data, jb_problem *problem, double t_final,
                          double most_bytes) {
    struct gridded *velocity = data->velocity;
    region_set_times(velocity, t_final);
    data->frame = velocity->frame;
    load(data, velocity, problem, most_bytes);
    for (int axis = 0; axis < velocity->dims && axis < JB_MAX_DIMS; axis++) {
        data->is_seamless[axis] = true;
        for (int c = 0; c < velocity->count; c++)
            data->is_seamless[axis] &= velocity->components[c].along[axis].is_closed;
    }
    /* Rates in degrees need no conversion and may reach a pole, which this then refuses. */
    if (velocity->is_converted && data->frame.axis[0].radians != 0 &&
        data->frame.axis[1].radians != 0)
        (void)jb_problem_set_latitude(problem, fabs(data->frame.axis[1].radians), NULL);
}

void case_data_load(struct case_data *data, const struct problem_case *problem_case, double t_final,
                    double most_bytes) {
    if (data->velocity)
        load_velocity(data, problem_case->problem, t_final, most_bytes);
    jb_error error;
    if (problem_case->seed && seeded_flow(problem_case->problem, problem_case->seed,
                                          (int)problem_case->waves, t_final, &error) != JB_OK)
        fatal("%s: %s", problem_case->source.path, error.message);
    if (!data->initial)
        return;
    region_set_start(data->initial, data->velocity);
    load(data, data->initial, problem_case->problem, most_bytes);
    if (!data->velocity)
        memcpy(data->frame.axis, data->initial->frame.axis, sizeof data->frame.axis);
}

struct case_data case_data_of_tracer(const struct case_data *flow,
                                     const struct problem_case *carrier,
                                     const struct problem_case *tracer) {
    struct case_data data = *flow;
    jb_error error;
    data.warnings = (names){0};
    set_extents(flow, tracer);
    require_ok(jb_problem_share_velocity(tracer->problem, carrier->problem, &error), &error);
    open_initial(&data, tracer);
    if (data.initial) {
        region_set_start(data.initial, data.velocity);
        load(&data, data.initial, tracer->problem, INFINITY);
    }
    return data;
}

const char *case_data_fingerprint(const struct case_data *data, double t_final) {
    const char *velocity = data->velocity ? scan_fingerprint(data->velocity, t_final) : "",
               *initial = data->initial ? scan_fingerprint(data->initial, t_final) : "";
    return *velocity || *initial ? fingerprint(format("%s%s", velocity, initial)) : "";
}

bool case_data_matches(const struct case_data *data, const char *print, double t_final) {
    if (same(print, case_data_fingerprint(data, t_final)))
        return true;
    const struct gridded *velocity = data->velocity;
    if (velocity && gridded_is_rescaled(velocity)) /* as no run of version 1 was */
        return false;
    return same(print,
                fingerprint(format("%s%s", velocity ? scan_whole_fingerprint(velocity) : "",
                                   data->initial ? scan_whole_fingerprint(data->initial) : "")));
}
