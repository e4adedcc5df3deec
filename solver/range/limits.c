/* Follows the range of phi through inflow, sources and the host's changes. It never follows the
 * solution itself, whose errors would then widen their own limits. */
#include "kernels/support/error.h"
#include "solver/fixer.h"
#include "solver/host/inputs.h"
#include "solver/means.h"

enum { OUTLOOK_STEPS = 16 };

/* Phi has blown up once it is this many times the size that its data allow. The exact solution
 * stays within their range, so that is no mere overshoot. */
static const double BLOW_UP = 100;

const char *jb_limiter_at(size_t index) {
    static const char *const NAMES[] = {[JB_LIMITER_NONE] = "none",
                                        [JB_LIMITER_SLOPES] = "slopes",
                                        [JB_LIMITER_BOUNDS] = "bounds",
                                        [JB_LIMITER_CONSERVATIVE] = "conservative"};
    return index < COUNT_OF(NAMES) ? NAMES[index] : NULL;
}

jb_status limits_open(struct tracer *tracer, bool is_from_initial, jb_error *error) {
    struct limits *limits = &tracer->limits;
    TRY(data_range_open(&limits->data, tracer->solver->problem, tracer->solver->grid.cells,
                        &tracer->solver->arena, error));
    limits->limiter =
        tracer->solver->setup.scheme->family->limits_slopes ? JB_LIMITER_SLOPES : JB_LIMITER_NONE;
    limits->outlook = limits->held =
        is_from_initial ? data_range_initial(&limits->data, CARE_QUICK, limits->nodes)
                        : limits->nodes;
    limits->initial_width = range_width(limits->outlook);
    limits->is_from_initial = is_from_initial;
    limits->is_of_values = tracer->solver->problem->initial_data;
    if (is_from_initial && limits->is_of_values) /* their spline rings at a jump */
        limits->held = tracer->solver->problem->initial_values;
    return JB_OK;
}

/* All that phi can have held up to now. */
static struct range exact_range(struct tracer *tracer) {
    struct limits *limits = &tracer->limits;
    if (limits->is_of_values)
        return limits->held;
    return limits->is_from_initial ? data_range_initial(&limits->data, CARE_EXACT, limits->outlook)
                                   : range_union(limits->outlook, written_range(tracer));
}

static jb_status choose_limiter(struct tracer *tracer, jb_limiter limiter, jb_error *error) {
    const struct scheme *scheme = tracer->solver->setup.scheme;
    if (!jb_limiter_at((size_t)limiter))
        return FAILURE(error, JB_INVALID, "there is no limiter %d", (int)limiter);
    if ((limiter == JB_LIMITER_SLOPES && !scheme->family->limits_slopes) ||
        (scheme->is_monotone && scheme->is_conservative))
        limiter = JB_LIMITER_NONE;
    if (holds_bounds(limiter) && !scheme->family->limits_bounds &&
        !(scheme->family->defers_phi && limiter == JB_LIMITER_BOUNDS))
        return FAILURE(error, JB_INVALID, "%s has no limiter", scheme->info.name);
    if (limiter == JB_LIMITER_CONSERVATIVE)
        TRY(fixer_open(tracer, error));
    if (holds_bounds(limiter) && !holds_bounds(tracer->limits.limiter))
        tracer->limits.held = exact_range(tracer);
    tracer->limits.limiter = limiter;
    return JB_OK;
}

/* Brings phi at the nodes within its bounds, as each step will. */
static jb_status clamp_nodes(struct tracer *tracer, struct range bounds, jb_error *error) {
    const struct grid *grid = &tracer->solver->grid;
    if (range_excess(tracer->limits.nodes, bounds) == 0)
        return JB_OK;
    double changed = 0;
    for (long row = 0; row < grid_rows(grid); row++)
        for (int i = 0; i < grid->nodes[0]; i++) {
            double *phi = field_row_at(tracer_field(tracer), row) + i;
            changed += *phi < bounds.least || *phi > bounds.greatest;
            *phi = range_clamp(bounds, *phi);
        }
    grid_reduce(grid, &changed, 1, 1);
    tracer->limits.limited += changed;
    TRY(tracer_settle(tracer, error));
    if (solver_time(tracer->solver) == 0 && !isnan(tracer->initial_mass.sum))
        tracer->initial_mass = tracer_mass(tracer);
    return JB_OK;
}

jb_status jb_solver_set_limiter(jb_solver *solver, jb_limiter limiter, jb_error *error) {
    const double single_precision = 1e-6; /* in which data may have been stored */
    struct tracer *tracer = &solver->tracer;
    const struct limits before = tracer->limits;
    TRY(choose_limiter(tracer, limiter, error));
    if (!holds_bounds(tracer->limits.limiter))
        return JB_OK;
    const struct range data = tracer->limits.held, bounds = problem_bounds(solver->problem, data);
    if (solver_time(solver) > 0 ||
        range_excess(data, bounds) <= single_precision * range_magnitude(data))
        return clamp_nodes(tracer, bounds, error);
    tracer->limits = before;
    return FAILURE(
        error, JB_INVALID,
        "the initial data span %.7g to %.7g, which is beyond the stated bounds, %g to %g",
        data.least + 0.0, data.greatest, solver->problem->stated_bounds.least,
        solver->problem->stated_bounds.greatest);
}

void limits_restart_clock(struct limits *limits) {
    limits->outlook_until = limits->rates_until = 0;
}

static long end_of_outlook(long step) {
    return step - (step % OUTLOOK_STEPS + OUTLOOK_STEPS) % OUTLOOK_STEPS + OUTLOOK_STEPS;
}

/* The rates at which phi may change along its paths, in the outlook that ends at a step. A source
 * that only drifts counts for none. */
static struct range rates_before(struct tracer *tracer, const struct clock *clock, enum care care,
                                 long end) {
    struct data_range *data = &tracer->limits.data;
    return data_range_only_drifts(data)
               ? range_between(0, 0)
               : data_range_rates(data, care, fmax(0, time_of_step(clock, end - OUTLOOK_STEPS)),
                                  time_of_step(clock, end));
}

/* Whether phi changes along its paths. */
static bool has_gain(const struct tracer *tracer) {
    return tracer->solver->setup.transport.source.open ||
           domain_has(&tracer->solver->grid.domain, JB_NEUMANN);
}

bool limits_watch_every_step(const struct tracer *tracer) {
    const struct data_range *data = &tracer->limits.data;
    return tracer->limits.limiter != JB_LIMITER_NONE &&
           tracer->solver->setup.scheme->family->limits_slopes && !data_range_only_drifts(data) &&
           has_gain(tracer);
}

static void look_ahead(struct tracer *tracer, const struct clock *clock, long step) {
    struct limits *limits = &tracer->limits;
    const long end = limits->outlook_until = end_of_outlook(step);
    const double from = time_of_step(clock, step), to = time_of_step(clock, end);
    const struct range rates = rates_before(tracer, clock, CARE_QUICK, end);
    limits->outlook = data_range_inflow(&limits->data, CARE_QUICK, from, to, limits->outlook);
    if (has_gain(tracer))
        limits->entering =
            data_range_inflow(&limits->data, CARE_QUICK,
                              fmax(0, time_of_step(clock, end - OUTLOOK_STEPS)), to, EMPTY_RANGE);
    limits->widening = range_width(rates) * clock->dt;
    const bool holds_too = limits->is_of_values && !holds_bounds(limits->limiter);
    if (holds_too)
        limits->held = data_range_inflow(&limits->data, CARE_EXACT, from, to, limits->held);
    for (; range_width(rates) > 0 && step < end; step++) {
        const struct range gain = data_range_gain(&limits->data, rates, time_of_step(clock, step),
                                                  time_of_step(clock, step + 1));
        limits->outlook = range_sum(limits->outlook, gain);
        limits->held = holds_too ? range_sum(limits->held, gain) : limits->held;
    }
}

/* The amplitude that scales the limiter's caps: half the allowed range or, under a source, about
 * half the present one. A source widens the allowed range without end, although the flow may carry
 * off what it adds, and caps for that range would in time hold nothing. */
static double amplitude_for_caps(const struct tracer *tracer) {
    const struct limits *limits = &tracer->limits;
    const double allowed = range_width(limits->outlook);
    if (!limits_watch_every_step(tracer))
        return allowed / 2;
    const double present = range_width(range_union(limits->nodes, limits->entering));
    return fmin(allowed, fmax(present, limits->initial_width) + limits->widening) / 2;
}

static void drift(struct limits *limits, double from, double to) {
    if (!data_range_only_drifts(&limits->data))
        return;
    const double gain = data_range_drift(&limits->data, from, to);
    limits->outlook = range_sum(limits->outlook, range_between(gain, gain));
    limits->held = range_sum(limits->held, range_between(gain, gain));
}

static void widen_held(struct tracer *tracer, const struct clock *clock, long step) {
    struct limits *limits = &tracer->limits;
    if (step >= limits->rates_until) {
        limits->rates_until = end_of_outlook(step);
        limits->rates = rates_before(tracer, clock, CARE_EXACT, limits->rates_until);
    }
    const double from = time_of_step(clock, step), to = time_of_step(clock, step + 1);
    limits->held = data_range_inflow(&limits->data, CARE_EXACT, from, to, limits->held);
    if (range_width(limits->rates) > 0)
        limits->held =
            range_sum(limits->held, data_range_gain(&limits->data, limits->rates, from, to));
}

/* Widens the ranges for a step by the host's source and inflow. Those count with the values that
 * it gave, not with any between or beyond them. */
static void follow_inputs(struct tracer *tracer, double from, double to) {
    struct limits *limits = &tracer->limits;
    struct range entering = EMPTY_RANGE,
                 rates = range_with(input_range(input_at(tracer->solver, JB_INPUT_SOURCE)), 0);
    for (int side = 0; side < 2 * tracer->solver->grid.dims; side++) {
        const struct range given = input_range(input_at(tracer->solver, JB_INPUT_LOWER_X + side));
        if (tracer->solver->grid.domain.side[side / 2][side % 2] == JB_NEUMANN)
            rates = range_sum(rates, data_range_slope_rates(&limits->data, side / 2, side % 2,
                                                            given, range_between(from, to)));
        else
            entering = range_union(entering, given);
    }
    limits->headroom = 0;
    if (range_is_empty(entering) && range_width(rates) == 0)
        return;
    const struct range gain =
        range_between(rates.least * (to - from), rates.greatest * (to - from));
    const double before = range_width(limits->outlook);
    limits->outlook = range_sum(range_union(limits->outlook, entering), gain);
    limits->held = range_sum(range_union(limits->held, entering), gain);
    limits->entering = range_union(limits->entering, entering);
    limits->headroom = OUTLOOK_STEPS * (range_width(limits->outlook) - before);
}

void limits_plan(struct tracer *tracer, const struct clock *clock, long steps,
                 struct step_conditions conditions[]) {
    struct limits *limits = &tracer->limits;
    for (long i = 0, step = clock->steps; i < steps; i++, step++) {
        if (step >= limits->outlook_until)
            look_ahead(tracer, clock, step);
        if (holds_bounds(limits->limiter))
            widen_held(tracer, clock, step);
        drift(limits, time_of_step(clock, step), time_of_step(clock, step + 1));
        follow_inputs(tracer, time_of_step(clock, step), time_of_step(clock, step + 1));
        conditions[i] = (struct step_conditions){
            .range = limits_expected(limits),
            .amplitude = fmax(amplitude_for_caps(tracer), limits->headroom / 2),
            .limiter = limits->limiter,
            .step = step,
            .bounds = problem_bounds(tracer->solver->problem, limits->held)};
    }
}

/* How far the nodes leave a range, as a fraction of its width, or of round-off if it has none. */
static double relative_excess(struct range nodes, struct range allowed) {
    const double excess = range_excess(nodes, allowed);
    return excess > 0 ? excess / fmax(range_width(allowed), 1e-6 * range_magnitude(allowed)) : 0;
}

static const char *hint_for_nan(const struct tracer *tracer) {
    if (tracer->solver->setup.transport.source.graph && !tracer->solver->grid.slab.team)
        return "; are the source and the velocity defined all over, and a little beyond any side?";
    if (tracer->solver->layout.holds_means)
        return "; is the velocity undefined, or would a step take over a million substeps?";
    if (!tracer->solver->setup.scheme->family->any_cfl)
        return "";
    if (tracer->solver->grid.slab.team)
        return "; is the flow faster than stated, so that feet left the halo?";
    return tracer->solver->grid.has_edges ? "; is the velocity defined a little beyond the sides?"
                                          : "";
}

jb_status limits_check_sign(const struct tracer *tracer, struct range phi, jb_error *error) {
    const struct scheme *scheme = tracer->solver->setup.scheme;
    const double round_off = 1e-12 * range_magnitude(phi);
    if (!scheme->for_either_sign || phi.least >= -round_off || phi.greatest <= round_off)
        return JB_OK;
    return FAILURE(error, JB_INVALID,
                   "%s is for data of one sign, but phi spans %.3g to %.3g at t = %g; %s takes any",
                   scheme->info.name, phi.least, phi.greatest, solver_time(tracer->solver),
                   scheme->for_either_sign);
}

/* A monotone finite volume leaves them only if its data do. */
static void warn_of_stated_bounds(const struct tracer *tracer) {
    jb_solver *solver = tracer->solver;
    const struct scheme *scheme = solver->setup.scheme;
    const struct range phi = tracer->limits.nodes, stated = solver->problem->stated_bounds;
    if (scheme->is_monotone && scheme->is_conservative &&
        range_excess(phi, stated) > 1e-6 * range_magnitude(phi))
        warnings_add(
            &solver->warnings, WARNING_BOUNDS,
            "by t = %g its data have taken phi to between %.3g and %.3g, beyond the stated "
            "bounds; %s does not clip it, as that would change its mass",
            solver_time(solver), phi.least, phi.greatest, scheme->info.name);
}

jb_status limits_check(struct tracer *tracer, jb_error *error) {
    struct limits *limits = &tracer->limits;
    limits->nodes =
        field_range(tracer_field(tracer), &tracer->solver->grid, tracer->solver->setup.threads);
    if (isnan(limits->nodes.least + limits->nodes.greatest))
        return FAILURE(error, JB_DIVERGED, "the solution is no longer a number by t = %g%s",
                       solver_time(tracer->solver), hint_for_nan(tracer));
    struct range allowed = range_union(limits->outlook, limits->held);
    if (limits->is_from_initial && !limits->is_of_values &&
        relative_excess(limits->nodes, allowed) > 0.2) {
        /* The nodes may have missed a peak of the initial data, which has come into view since. */
        if (!holds_bounds(limits->limiter) && !limits->has_exact_initial)
            limits->held = data_range_initial(&limits->data, CARE_EXACT, limits->held);
        limits->has_exact_initial = true;
        allowed = range_union(allowed, limits->held);
    }
    limits->worst_excess = fmax(limits->worst_excess, relative_excess(limits->nodes, allowed));
    warn_of_stated_bounds(tracer);
    const double largest = range_magnitude(limits->nodes);
    const bool could_be_held =
        tracer->solver->setup.scheme->family->limits_bounds && !holds_bounds(limits->limiter);
    if (largest > BLOW_UP * fmax(tracer->scale, range_magnitude(allowed)))
        return FAILURE(error, JB_DIVERGED, "the solution blew up to %.3g by t = %g%s", largest,
                       solver_time(tracer->solver),
                       could_be_held ? "; the limiter 'bounds' would hold it" : "");
    return limits_check_sign(tracer, limits->nodes, error);
}

void limits_follow_host(struct tracer *tracer, struct range before, const struct range *mapped) {
    struct limits *limits = &tracer->limits;
    const struct range now = limits->nodes;
    const double scale = range_width(before) > 0 ? range_width(now) / range_width(before) : 0;
    if (holds_bounds(limits->limiter)) {
        /* The old bounds, carried over, keep a change at every step from ratcheting them up. */
        const struct range carried = range_union(
                               now, mapped ? *mapped : bounds_after_write(tracer, before, scale)),
                           room = written_range(tracer);
        limits->held = (struct range){.least = fmax(carried.least, room.least),
                                      .greatest = fmin(carried.greatest, room.greatest)};
    }
    tracer->initial_mass.sum = NAN;
    if (now.least == before.least && now.greatest == before.greatest)
        return;
    /* What was overshoot before the change is overshoot after it, or a host that writes at every
     * step would ratchet the range up. */
    limits->outlook =
        range_between(now.least + scale * fmax(0, limits->outlook.least - before.least),
                      now.greatest - scale * fmax(0, before.greatest - limits->outlook.greatest));
    if (!holds_bounds(limits->limiter))
        limits->held = now;
    limits->outlook_until = 0;
    limits->is_from_initial = false;
    limits->is_of_values = !mapped;
}

void limits_start_afresh(struct tracer *tracer) {
    struct limits *limits = &tracer->limits;
    limits->outlook = limits->held = limits->nodes;
    limits->initial_width = range_width(limits->nodes);
    limits->outlook_until = 0;
    limits->is_from_initial = false;
    limits->is_of_values = true;
    tracer->initial_mass.sum = NAN;
}

void limits_follow_derivative(struct tracer *tracer) {
    struct limits *limits = &tracer->limits;
    if (holds_bounds(limits->limiter) && !limits->is_from_initial)
        limits->held = range_union(limits->held, written_range(tracer));
    tracer->initial_mass.sum = NAN;
}

void limits_replay(struct tracer *tracer) {
    const struct clock *clock = &tracer->solver->clock;
    struct limits *limits = &tracer->limits;
    const jb_limiter limiter = limits->limiter;
    limits->limiter = JB_LIMITER_NONE; /* so that the outlooks widen the held range too */
    if (clock->dt > 0) {
        const long earlier_windows =
            (long)fmin(ceil(clock->epoch / clock->dt / OUTLOOK_STEPS), 1e4);
        for (long step = -earlier_windows * OUTLOOK_STEPS; step < clock->steps;
             step += OUTLOOK_STEPS)
            look_ahead(tracer, clock, step);
    }
    limits->limiter = limiter;
    drift(limits, 0, solver_time(tracer->solver));
    if (relative_excess(limits->nodes, limits->outlook) > 1) { /* the host had changed phi */
        limits->outlook = limits->nodes;
        limits->is_from_initial = limits->is_of_values = false;
        tracer->initial_mass.sum = NAN;
    }
    limits->outlook_until = clock->steps > 0 ? end_of_outlook(clock->steps - 1) : 0;
    limits->rates_until = 0;
    if (holds_bounds(limits->limiter))
        limits->held = exact_range(tracer);
}

jb_limits jb_solver_limits(const jb_solver *solver) {
    const struct limits *limits = &solver->tracer.limits;
    const struct range bounds = problem_bounds(solver->problem, limits->held);
    return (jb_limits){.limiter = limits->limiter,
                       .limited = limits->limited,
                       .excess = limits->worst_excess,
                       .range = {limits->outlook.least, limits->outlook.greatest},
                       .bounds = {bounds.least, bounds.greatest}};
}

jb_status jb_solver_restore_limits(jb_solver *solver, jb_limits saved, jb_error *error) {
    struct limits *limits = &solver->tracer.limits;
    if (!(saved.range[0] <= saved.range[1] && saved.bounds[0] <= saved.bounds[1]))
        return FAILURE(error, JB_INVALID, "a range must run from its least value to its greatest");
    TRY(choose_limiter(&solver->tracer, saved.limiter, error));
    limits->limited = saved.limited;
    limits->worst_excess = saved.excess;
    limits->outlook = range_between(saved.range[0], saved.range[1]);
    limits->held = range_between(saved.bounds[0], saved.bounds[1]);
    return means_follow_range(&solver->tracer, error);
}
