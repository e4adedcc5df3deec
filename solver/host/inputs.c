/* Sets up the host's inputs, and checks and keeps their snapshots. */
#include "solver/host/inputs.h"

#include "kernels/grid/placement.h"
#include "kernels/support/error.h"
#include "kernels/trace/displacement.h"
#include "solver/speeds/speeds.h"

static const char *const NAMES[JB_INPUT_COUNT] = {"velocity",
                                                  "source",
                                                  "inflow on the lower x side",
                                                  "inflow on the upper x side",
                                                  "inflow on the lower y side",
                                                  "inflow on the upper y side",
                                                  "inflow on the lower z side",
                                                  "inflow on the upper z side"};

/* A velocity's component lies on the faces across its own axis, and a side on its own faces. */
static void choose_places(const jb_solver *solver, struct input *input, jb_input which) {
    for (int c = 0; solver->layout.holds_means && c < JB_MAX_DIMS; c++)
        for (int axis = 0; axis < solver->grid.dims && axis < JB_MAX_DIMS; axis++) {
            const int across = which == JB_INPUT_VELOCITY ? c
                               : which == JB_INPUT_SOURCE ? -1
                                                          : (int)(which - JB_INPUT_LOWER_X) / 2;
            input->kept_at[c][axis] = axis == across ? 0 : 0.5;
        }
}

static jb_status open_input(jb_solver *solver, jb_input which, struct grid grid, int components,
                            int threads, jb_error *error) {
    struct input *input = input_at(solver, which);
    input->grid = grid;
    /* Two layers serve the looks at a velocity's roughness. */
    input->halo = solver->setup.scheme->family->has_choice_of_feet
                      ? displacement_reach(&solver->setup)
                      : max_int(2, grid.slab.halo);
    if (grid.slab.team &&
        !(input->messages = slab_message_room(grid_layer_size(&grid), &solver->arena)))
        return error_no_memory(error);
    TRY(spline_on_grid(&grid, components, SPLINE_SIDE, solver->setup.isa, threads, &input->spline,
                       error));
    input->spline->at_nodes->is_wanted = &solver->first->hosted.is_wanted;
    choose_places(solver, input, which);
    return input_place(input, which, NULL, error);
}

/* A period of one cell along the side's own axis makes its spline constant along that. */
static struct grid grid_of_side(const struct grid *whole, int side, struct arena *arena) {
    const int axis = side / 2;
    struct domain domain = whole->domain;
    int cells[] = {whole->cells[0], whole->cells[1], whole->cells[2]};
    cells[axis] = 1;
    domain.side[axis][0] = domain.side[axis][1] = JB_PERIODIC;
    domain.lower[axis] = domain_end(&whole->domain, axis, side % 2);
    domain.upper[axis] =
        domain.lower[axis] + (whole->domain.upper[axis] - whole->domain.lower[axis]);
    struct grid grid = grid_make(&domain, cells);
    if (axis != whole->slab.axis)
        grid.slab = whole->slab;
    grid_place_nodes(&grid, arena);
    return grid;
}

static jb_status open_side(jb_solver *solver, int side, jb_error *error) {
    struct transport *transport = &solver->setup.transport;
    const int axis = side / 2;
    const jb_boundary kind = transport->domain->side[axis][side % 2];
    const bool has_slope = kind == JB_NEUMANN;
    if (!is_open(kind) ||
        !solver->problem->is_hosted[has_slope ? JB_INFLOW_SLOPE_X + axis : JB_INFLOW_VALUE])
        return JB_OK;
    struct input *input = input_at(solver, JB_INPUT_LOWER_X + side);
    const struct grid grid = grid_of_side(&solver->grid, side, &solver->arena);
    if (solver->arena.failed)
        return error_no_memory(error);
    TRY(open_input(solver, (jb_input)(JB_INPUT_LOWER_X + side), grid, 1, 1, error));
    struct flow *flow = has_slope ? &transport->inflow_slope[axis] : &transport->inflow_value;
    if (!flow->domain)
        *flow = sides_flow(transport->domain);
    flow->sides[side] = input->spline;
    return JB_OK;
}

jb_status inputs_open(jb_solver *solver, jb_error *error) {
    struct transport *transport = &solver->setup.transport;
    struct input *velocity = solver->velocity =
                     solver->first == solver ? arena_take(&solver->arena, 1, sizeof *velocity)
                                             : solver->first->velocity,
                 *source = solver->tracer.inputs =
                     arena_take(&solver->arena, JB_INPUT_COUNT - JB_INPUT_SOURCE, sizeof *source);
    if (solver->arena.failed)
        return error_no_memory(error);
    for (int i = 0; i < JB_INPUT_COUNT; i++)
        input_at(solver, i)->name = NAMES[i];
    if (!transport->velocity.open) {
        TRY(open_input(solver, JB_INPUT_VELOCITY, solver->grid, solver->grid.dims,
                       solver->setup.threads, error));
        solver->problem->velocity_data = velocity->spline;
        TRY(problem_velocity(solver->problem, &transport->velocity, error));
    }
    if (solver->problem->is_hosted[JB_SOURCE]) {
        TRY(open_input(solver, JB_INPUT_SOURCE, solver->grid, 1, solver->setup.threads, error));
        transport->source = spline_flow(source->spline, 0, 1);
        transport->source.is_recurring = true;
    }
    for (int side = 0; side < 2 * solver->grid.dims; side++)
        TRY(open_side(solver, side, error));
    return JB_OK;
}

void inputs_enlist(jb_solver *first) {
    struct input **end = &first->hosted.list;
    const jb_solver *each = first;
    do
        for (int i = each == first ? JB_INPUT_VELOCITY : JB_INPUT_SOURCE; i < JB_INPUT_COUNT; i++)
            if (input_at(each, i)->spline) {
                *end = input_at(each, i);
                end = &(*end)->next;
            }
    while ((each = each->next));
    *end = NULL;
}

void inputs_release(jb_solver *solver) {
    for (int i = 0; solver->velocity && solver->tracer.inputs && i < JB_INPUT_COUNT; i++) {
        if (i != JB_INPUT_VELOCITY) /* which belongs to the problem */
            spline_release(input_at(solver, i)->spline);
        if (i != JB_INPUT_VELOCITY || solver == solver->first)
            arena_release(&input_at(solver, i)->staging);
    }
}

jb_status inputs_find(const jb_solver *solver, jb_input which, struct input **input,
                      jb_error *error) {
    if ((unsigned)which >= JB_INPUT_COUNT)
        return FAILURE(error, JB_INVALID, "there is no input %d", (int)which);
    *input = input_at(solver, which);
    if ((*input)->spline)
        return JB_OK;
    if (which == JB_INPUT_VELOCITY)
        return FAILURE(error, JB_INVALID, "the problem has a velocity of its own");
    return FAILURE(error, JB_INVALID, "the problem leaves no %s to the host", NAMES[which]);
}

/* An error of extrapolation grows as a power of the distance, so a host that fails to keep an input
 * up to date must hear of it. */
static double longest_overhang(const struct input *input, double dt) {
    const struct spline *spline = input->spline;
    const int last = spline->snapshots - 1;
    return input->may_extrapolate && last > 0
               ? fmax(dt, 2 * (spline->times[last] - spline->times[last - 1]))
               : 0;
}

jb_status inputs_check_times(const jb_solver *solver, double dt, long steps, jb_error *error) {
    const double now = solver_time(solver);
    for (const struct input *input = solver->first->hosted.list; input; input = input->next) {
        if (input->callback)
            continue;
        if (input->spline->snapshots == 0)
            return FAILURE(error, JB_INVALID, "the problem has no %s, and the host has not set one",
                           input->name);
        TRY(spline_check_span(input->spline, input->name,
                              range_between(now, now + (double)steps * dt),
                              longest_overhang(input, dt), error));
    }
    return JB_OK;
}

static jb_status find_speeds(const struct input *input, const struct snapshots *snapshots,
                             jb_speeds *speeds, double largest[], jb_error *error) {
    struct speed_findings found = {.sustained = 0};
    speed_findings_start(&input->grid.domain, input->grid.cells, &found);
    for (int s = 0; s < snapshots->count; s++)
        survey_nodal_speeds(&input->grid, snapshots->times[s], snapshots->values[s], &found,
                            largest);
    if (input->grid.slab.team) {
        speed_findings_share(input->grid.slab.team, &found, input->grid.slab.gathered);
        grid_reduce(&input->grid, &found.sustained, 0, 1);
        grid_reduce(&input->grid, largest, 0, JB_MAX_DIMS);
    }
    return speed_findings_conclude(&input->grid.domain, &found, input->top_rate, speeds, error);
}

jb_status jb_solver_speeds(const jb_solver *solver, jb_speeds *speeds, jb_error *error) {
    struct input *input;
    TRY(inputs_find(solver, JB_INPUT_VELOCITY, &input, error));
    struct snapshots held = {.count = input->spline->snapshots};
    if (held.count == 0)
        return FAILURE(error, JB_INVALID, "the host has given no snapshot of the velocity yet");
    for (int s = 0; s < held.count; s++) {
        held.times[s] = input->spline->times[s];
        for (int c = 0; c < input->spline->components; c++)
            held.values[s][c] = input_values(input, s, c);
    }
    return find_speeds(input, &held, speeds, (double[JB_MAX_DIMS]){0}, error);
}

static jb_status check_sides(struct input *velocity, const struct snapshots *snapshots,
                             jb_error *error) {
    jb_speeds speeds;
    double largest[JB_MAX_DIMS] = {0};
    TRY(find_speeds(velocity, snapshots, &speeds, largest, error));
    velocity->top_rate = fmax(velocity->top_rate, speeds.rate);
    memcpy(velocity->spline->series.largest, largest, sizeof largest);
    return JB_OK;
}

static void move_snapshots(struct input *input, struct stretch moved, int to) {
    spline_move_snapshots(input->spline, moved, to);
    memmove(input->range + to, input->range + moved.first,
            (size_t)moved.count * sizeof *input->range);
}

/* A polynomial through both would amplify their noise by the ratio of the step to their distance.
 * Such pairs come from a clock in single precision, or from a tiny step up to an output time. */
void inputs_thin_out(const jb_solver *solver, double dt) {
    static const double LEAST_GAP = 0.01; /* of a step */
    for (struct input *input = solver->first->hosted.list; input; input = input->next) {
        struct spline *spline = input->spline;
        if (input->callback || !input->may_extrapolate)
            continue;
        for (int s = spline->snapshots - 1; s > 0; s--)
            if (spline->times[s] - spline->times[s - 1] < LEAST_GAP * dt) {
                move_snapshots(input, (struct stretch){.first = s, .count = spline->snapshots - s},
                               s - 1);
                spline_set_snapshots(spline, spline->snapshots - 1, spline->snapshots - 1);
            }
    }
}

/* Of every snapshot from `first` on. */
static void share_layers(const struct input *input, int first, int width) {
    for (int s = first; s < input->spline->snapshots; s++)
        for (int c = 0; c < input->spline->components; c++)
            slab_share(&input->grid.slab,
                       &(struct shared_array){.values = spline_values(input->spline, s, c),
                                              .layer = grid_layer_size(&input->grid),
                                              .total = input->grid.slab.total,
                                              .buffer = input->messages},
                       width);
}

static void copy_values(double *to, const double *from, ptrdiff_t count, int threads) {
#pragma omp parallel for num_threads(threads) schedule(static)
    for (int thread = 0; thread < threads; thread++) {
        const struct share mine = share_of(count, thread, threads);
        memcpy(to + mine.begin, from + mine.begin, (size_t)(mine.end - mine.begin) * sizeof *to);
    }
}

jb_status input_take(const jb_solver *solver, struct input *input, struct stretch kept,
                     const struct snapshots *snapshots, jb_error *error) {
    struct spline *spline = input->spline;
    if (input == solver->velocity && input->grid.has_edges)
        TRY(check_sides(input, snapshots, error));
    move_snapshots(input, kept, 0);
    for (int s = 0, slot = kept.count; s < snapshots->count; s++, slot++) {
        spline->times[slot] = snapshots->times[s];
        for (int c = 0; c < spline->components; c++)
            if (snapshots->values[s][c] != input_values(input, slot, c))
                copy_values(input_values(input, slot, c), snapshots->values[s][c],
                            (ptrdiff_t)grid_node_count(&input->grid), input_threads(input));
        double ends[] = {-snapshots->range[s].least, snapshots->range[s].greatest};
        if (input != solver->velocity)
            grid_reduce(&input->grid, ends, 0, 2);
        input->range[slot] = (struct range){.least = -ends[0], .greatest = ends[1]};
    }
    input->is_timeless = snapshots->is_timeless;
    spline_set_snapshots(spline, kept.count + snapshots->count, kept.count);
    share_layers(input, kept.count, input->halo);
    return JB_OK;
}

bool inputs_prepare(const jb_solver *solver) {
    const struct hosted *hosted = &solver->first->hosted;
    for (const struct input *input = hosted->list; input; input = input->next) {
        if (input->spline->at_nodes->fitted == input->spline->snapshots)
            continue;
        if (hosted->steps_to_fit == 0)
            return false;
        share_layers(input, input->spline->at_nodes->fitted, input->grid.slab.total);
        spline_fit_rest(input->spline);
    }
    return true;
}

bool inputs_were_missed(const jb_solver *solver, bool were_fitted) {
    enum { STEPS_TO_FIT = 8 }; /* so many fits take about as long as a step that is lost */
    struct hosted *hosted = &solver->first->hosted;
    if (!hosted->list)
        return false;
    double is_wanted = atomic_exchange(&hosted->is_wanted, false);
    grid_reduce(&solver->grid, &is_wanted, 0, 1);
    hosted->steps_to_fit = is_wanted > 0 ? STEPS_TO_FIT : max_int(0, hosted->steps_to_fit - 1);
    return is_wanted > 0 && !were_fitted;
}

struct range input_range(const struct input *input) {
    struct range range = EMPTY_RANGE;
    for (int s = 0; input->spline && s < input->spline->snapshots; s++)
        range = range_union(range, input->range[s]);
    return range;
}
