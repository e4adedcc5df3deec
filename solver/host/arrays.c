/* Inputs that the host gives as arrays, at the nodes or between them. */
#include <stdio.h>

#include "kernels/grid/placement.h"
#include "kernels/support/error.h"
#include "solver/host/inputs.h"

static size_t staged_doubles(const struct input *input) {
    return (size_t)grid_node_count(&input->grid) * SPLINE_SIDE * (size_t)input->spline->components;
}

jb_status input_place(struct input *input, jb_input which, const jb_placement placements[],
                      jb_error *error) {
    bool is_moved = placements;
    jb_placement resolved[JB_MAX_DIMS] = {{.points = {0}}};
    size_t scratch = 0;
    for (int c = 0; c < input->spline->components; c++) {
        if (placements)
            resolved[c] = placements[c];
        if (which >= JB_INPUT_LOWER_X) {
            const unsigned across = (which - JB_INPUT_LOWER_X) / 2;
            resolved[c].offset[across] = resolved[c].points[across] = 0;
        }
        TRY(placement_resolve(&input->grid, &resolved[c], error));
        for (int axis = 0; axis < JB_MAX_DIMS; axis++)
            is_moved |= input->kept_at[c][axis] != 0;
        const size_t needed = placement_scratch(&input->grid, &resolved[c]);
        scratch = needed > scratch ? needed : scratch;
    }
    struct arena staging = {0};
    double *staged =
        is_moved ? arena_take(&staging, staged_doubles(input) + scratch, sizeof *staged) : NULL;
    if (staging.failed)
        return error_no_memory(error);
    arena_release(&input->staging);
    input->staging = staging;
    input->staged = staged;
    memcpy(input->placement, resolved, sizeof resolved);
    return JB_OK;
}

jb_status jb_solver_place(jb_solver *solver, jb_input which, const jb_placement placements[],
                          jb_error *error) {
    struct input *input;
    TRY(inputs_find(solver, which, &input, error));
    return input_place(input, which, placements, error);
}

static jb_status check_arrays(const struct input *input, const struct snapshots *snapshots,
                              jb_error *error) {
    for (int s = 0; s < snapshots->count; s++)
        for (int c = 0; c < input->spline->components; c++) {
            const ptrdiff_t size = placement_size(&input->grid, &input->placement[c]);
            if (snapshots->values[s][c] &&
                are_finite(snapshots->values[s][c], size, input_threads(input)))
                continue;
            char what[80];
            if (input->spline->components > 1)
                snprintf(what, sizeof what, "the velocity %c in snapshot %d", 'u' + c, s);
            else
                snprintf(what, sizeof what, "the %s in snapshot %d", input->name, s);
            return check_finite(snapshots->values[s][c], size, what, error);
        }
    return JB_OK;
}

/* Leaves `snapshots` with the values of the host's arrays where they are kept. */
static void bring_to_nodes(const struct input *input, bool is_velocity, bool is_for_volumes,
                           struct snapshots *snapshots) {
    double *next = input->staged;
    for (int s = 0; s < snapshots->count; s++)
        for (int c = 0; c < input->spline->components; c++) {
            if (!is_velocity)
                snapshots->range[s] = range_of_array(
                    snapshots->values[s][c], placement_size(&input->grid, &input->placement[c]));
            if (!next)
                continue;
            placement_interpolate(
                &input->grid, &input->placement[c], is_for_volumes ? input->kept_at[c] : NULL,
                is_velocity ? (jb_role)(JB_VELOCITY_X + c) : JB_SOURCE, snapshots->values[s][c],
                input->staged + staged_doubles(input), next);
            snapshots->values[s][c] = next;
            next += (ptrdiff_t)grid_node_count(&input->grid);
        }
}

static jb_status take_arrays(jb_solver *solver, struct input *input, struct stretch kept,
                             struct snapshots *snapshots, bool may_extrapolate, jb_error *error) {
    TRY(grid_agree(&input->grid, check_arrays(input, snapshots, error), error));
    bring_to_nodes(input, input == solver->velocity, solver->layout.holds_means, snapshots);
    const bool continues_velocity = input == solver->velocity && kept.count > 0;
    const struct overshoot overshoot = continues_velocity ? find_overshoot(solver->first, snapshots)
                                                          : (struct overshoot){.size = 0};
    TRY(input_take(solver, input, kept, snapshots, error));
    if (continues_velocity)
        note_overshoot(solver->first, overshoot);
    input->callback = NULL;
    input->may_extrapolate = may_extrapolate;
    return JB_OK;
}

static jb_status start_snapshots(int count, const double *times, struct snapshots *snapshots,
                                 jb_error *error) {
    if (count > SPLINE_SIDE)
        return FAILURE(error, JB_INVALID, "give at most %d snapshots, not %d", SPLINE_SIDE, count);
    TRY(spline_check_times(count, times, error));
    *snapshots = (struct snapshots){.count = count, .is_timeless = !times};
    for (int s = 0; times && s < count; s++)
        snapshots->times[s] = times[s];
    return JB_OK;
}

jb_status jb_solver_set_arrays(jb_solver *solver, jb_input which, int count, const double *times,
                               const double *const arrays[], jb_error *error) {
    struct input *input;
    struct snapshots snapshots;
    TRY(inputs_find(solver, which, &input, error));
    TRY(start_snapshots(count, times, &snapshots, error));
    for (int s = 0; s < count; s++)
        for (int c = 0; c < input->spline->components; c++)
            snapshots.values[s][c] = arrays ? *arrays++ : NULL;
    return take_arrays(solver, input, (struct stretch){.count = 0}, &snapshots, true, error);
}

jb_status jb_solver_set_velocity(jb_solver *solver, int count, const double *times,
                                 const double *const components[], jb_error *error) {
    struct input *input;
    struct snapshots snapshots;
    TRY(inputs_find(solver, JB_INPUT_VELOCITY, &input, error));
    TRY(start_snapshots(count, times, &snapshots, error));
    for (int s = 0; s < count; s++)
        for (int c = 0; c < input->spline->components; c++)
            snapshots.values[s][c] =
                components[c]
                    ? components[c] + s * placement_size(&input->grid, &input->placement[c])
                    : NULL;
    return take_arrays(solver, input, (struct stretch){.count = 0}, &snapshots, false, error);
}

/* The last so many snapshots before time t. One that differs from t by round-off is at t. */
static struct stretch snapshots_before(const struct input *input, double t, int most) {
    int end = input->is_timeless ? 0 : input->spline->snapshots;
    while (end > 0 && !(input->spline->times[end - 1] < t - 1e-12 * fabs(t)))
        end--;
    return (struct stretch){.first = max_int(0, end - most), .count = min_int(end, most)};
}

jb_status jb_solver_push_arrays(jb_solver *solver, jb_input which, double t,
                                const double *const components[], int order, jb_error *error) {
    struct input *input;
    TRY(inputs_find(solver, which, &input, error));
    if (order < 1 || order > SPLINE_SIDE)
        return FAILURE(error, JB_INVALID, "the order in time must be 1 to %d, not %d", SPLINE_SIDE,
                       order);
    if (!isfinite(t))
        return FAILURE(error, JB_INVALID, "a snapshot cannot be at t = %g", t);
    struct snapshots snapshots = {.count = 1, .times = {t}};
    for (int c = 0; components && c < input->spline->components; c++)
        snapshots.values[0][c] = components[c];
    return take_arrays(solver, input, snapshots_before(input, t, order - 1), &snapshots, true,
                       error);
}

jb_status jb_problem_resample(const jb_problem *problem, jb_role role, const int cells[],
                              const jb_placement *placement, const double *values, double *at_nodes,
                              jb_error *error) {
    TRY(problem_check_cells(problem, cells, error));
    const struct grid grid = grid_make(&problem->domain, cells);
    jb_placement resolved = *placement;
    TRY(placement_resolve(&grid, &resolved, error));
    TRY(check_finite(values, placement_size(&grid, &resolved), "the array", error));
    struct arena arena = {0};
    double *scratch = arena_take(&arena, placement_scratch(&grid, &resolved) + 1, sizeof *scratch);
    if (!scratch)
        return error_no_memory(error);
    placement_interpolate(&grid, &resolved, NULL, role, values, scratch, at_nodes);
    arena_release(&arena);
    return JB_OK;
}
