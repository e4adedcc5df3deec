/* Loads a case, surveys its flow, and says what is doubtful about it. */
#include "bench/run/scenario.h"

#include <math.h>

#include "bench/run/activity.h"

/* A longer record of a velocity is streamed. Many runs on one case are spared reading it anew. */
static const double MOST_BYTES_FOR_ONE_RUN = 4e6, MOST_BYTES_FOR_MANY = 256e6;

struct scenario_cache {
    jb_problem *without_velocity;
    jb_reference *reference;
    bool has_mismatch;
    jb_mismatch mismatch;
    const char *unchecked_because;
    LIST(struct known_speeds {
        int cells[JB_MAX_DIMS];
        jb_speeds speeds;
    })
    speeds;
};

/* Whether a function differs between the two ends of an axis, on a few lines that join them. */
static bool jumps_across(const jb_problem *problem, jb_role role, int across, double t) {
    enum { LINES = 16, STOPS = 5 };
    const int dims = jb_problem_dims(problem);
    double points[LINES * STOPS * JB_MAX_DIMS], values[LINES][STOPS], largest = 0, gap = 0;
    for (int i = 0; i < LINES * STOPS * dims; i++) {
        const int axis = i % dims, stop = i / dims % STOPS, line = i / dims / STOPS;
        double lower, upper;
        jb_problem_extent(problem, axis, &lower, &upper);
        const double along = pow(stop / (STOPS - 1.0), 0.9),
                     aside = fmod((line + 0.5) * sqrt(2 + axis * axis), 1);
        points[i] = lower + (upper - lower) * (axis == across ? along : aside);
    }
    if (jb_problem_sample(problem, role, t, points, (size_t)LINES * STOPS, values[0], NULL) !=
        JB_OK)
        return false;
    for (int line = 0; line < LINES; line++) {
        gap = fmax(gap, fabs(values[line][0] - values[line][STOPS - 1]));
        for (int stop = 0; stop < STOPS; stop++)
            largest = fmax(largest, fabs(values[line][stop]));
    }
    return gap > 1e-6 * largest && gap > 1e-12;
}

static void warn_of_seams(struct scenario *scenario) {
    const jb_problem *problem = scenario->problem_case.problem;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        for (jb_role role = scenario->data.is_seamless[axis] || *scenario->problem_case.tracer_name
                                ? JB_INITIAL
                                : 0;
             role <= JB_INITIAL && jb_problem_is_periodic(problem, axis); role++)
            if (jumps_across(problem, role, axis,
                             role == JB_INITIAL ? 0 : 0.1 * scenario->t_final)) {
                PUSH(scenario->warnings,
                     format("%s: %c is periodic but the %s is not, so errors will not fall "
                            "with N; should the boundary be another kind?",
                            scenario->problem_case.source.path, 'x' + axis,
                            role == JB_INITIAL ? "initial condition" : "velocity"));
                return;
            }
}

/* A hump that was placed in other coordinates than the data's gives a run without any error. */
static void warn_of_nothing_to_carry(struct scenario *scenario) {
    enum { POINTS = 4096 };
    const jb_problem *problem = scenario->problem_case.problem;
    const int dims = jb_problem_dims(problem);
    double *points = take((size_t)POINTS * (JB_MAX_DIMS + 1), sizeof *points),
           *values = points + (size_t)POINTS * JB_MAX_DIMS;
    names extents = {0};
    for (int axis = 0; axis < dims; axis++) {
        double lower, upper;
        jb_problem_extent(problem, axis, &lower, &upper);
        PUSH(extents, format("%c = %.7g to %.7g", 'x' + axis, lower, upper));
        for (int i = 0; i < POINTS; i++)
            points[i * dims + axis] =
                lower + (upper - lower) * fmod((i + 0.5) * sqrt(2 + axis * axis), 1);
    }
    const jb_role roles[] = {JB_INITIAL, JB_INFLOW_VALUE, JB_SOURCE};
    for (size_t r = 0; r < COUNT_OF(roles); r++) {
        const bool is_given = jb_problem_sample(problem, roles[r], r ? 0.37 * scenario->t_final : 0,
                                                points, POINTS, values, NULL) == JB_OK;
        for (int i = 0; is_given && i < POINTS; i++)
            if (fabs(values[i]) > 1e-20)
                return;
    }
    PUSH(scenario->warnings,
         format("%s: the initial condition seems to be 0 all over the domain, which is %s",
                scenario->problem_case.source.path, joined(extents, ", ")));
}

static void require_surveyed(const struct scenario *scenario, jb_status status,
                             const jb_error *error) {
    if (status != JB_OK)
        fatal("%s: %s", scenario->problem_case.source.path, error->message);
}

static void survey(struct scenario *scenario) {
    const struct problem_case *problem_case = &scenario->problem_case;
    jb_error error;
    require_surveyed(scenario,
                     jb_problem_speeds(problem_case->problem, scenario->t_final, NULL,
                                       &scenario->speeds, &error),
                     &error);
    require_surveyed(scenario,
                     jb_problem_time_scale(problem_case->problem, scenario->t_final,
                                           &scenario->pulse_length, &scenario->pulse_at, &error),
                     &error);
    scenario->max_speed =
        problem_case->max_speed > 0 ? problem_case->max_speed : scenario->speeds.speed;
    if (scenario->max_speed == 0) { /* a source still needs steps that shrink with the grid */
        double lower, upper;
        jb_problem_extent(problem_case->problem, 0, &lower, &upper);
        scenario->max_speed = (upper - lower) / scenario->t_final;
    }
    warn_of_seams(scenario);
    if (scenario->data.velocity)
        warn_of_nothing_to_carry(scenario);
}

/* The steps must resolve the pulses of every tracer's source and inflow. */
static void add_tracer(struct scenario *scenario, const struct problem_case *tracer) {
    struct scenario own = *scenario;
    jb_error error;
    own.tracers.count = 0;
    own.problem_case = *tracer;
    own.data = case_data_of_tracer(&scenario->data, &scenario->problem_case, tracer);
    own.data_fingerprint = case_data_fingerprint(&own.data, own.t_final);
    own.warnings = own.data.warnings;
    own.cache = take(1, sizeof *own.cache);
    require_surveyed(&own,
                     jb_problem_time_scale(tracer->problem, own.t_final, &own.pulse_length,
                                           &own.pulse_at, &error),
                     &error);
    if (own.pulse_length < scenario->pulse_length) {
        scenario->pulse_length = own.pulse_length;
        scenario->pulse_at = own.pulse_at;
    }
    warn_of_seams(&own);
    PUSH(scenario->tracers, own);
}

static double t_final_of(const struct scenario *scenario, const struct settings *settings) {
    return case_data_duration(&scenario->data,
                              settings->t_final.value > 0 ? settings->t_final
                                                          : scenario->problem_case.t_final,
                              "t_final");
}

const struct scenario *scenario_for(const struct source *source, const struct settings *settings) {
    static LIST(struct scenario *) known;
    const char *parameters = joined(settings->parameters, ", ");
    EACH (entry, known) {
        const struct problem_case *problem_case = &(*entry)->problem_case;
        if (same(problem_case->source.path, source->path) &&
            same((*entry)->parameters, parameters) &&
            (*entry)->t_final == t_final_of(*entry, settings))
            return *entry;
    }
    struct scenario *scenario = take(1, sizeof *scenario);
    const struct problem_case *problem_case = &scenario->problem_case;
    if (!case_parse(source, settings->parameters, &scenario->problem_case))
        give_up();
    scenario->parameters = parameters;
    activity_begin("reading and checking the case");
    scenario->data = case_data_open(problem_case);
    scenario->t_final = t_final_of(scenario, settings);
    case_data_load(&scenario->data, problem_case, scenario->t_final,
                   settings->is_only_run ? MOST_BYTES_FOR_ONE_RUN : MOST_BYTES_FOR_MANY);
    scenario->data_fingerprint = case_data_fingerprint(&scenario->data, scenario->t_final);
    scenario->warnings = scenario->data.warnings;
    const char *time_units = frame_time_units(&scenario->data.frame);
    if (scenario->data.conversion)
        inform("%s%s%s%s", problem_case->velocity_data.where, scenario->data.conversion,
               *time_units ? "; t is in " : "", time_units);
    scenario->cache = take(1, sizeof *scenario->cache);
    survey(scenario);
    EACH (tracer, problem_case->tracers)
        add_tracer(scenario, tracer);
    activity_end();
    PUSH(known, scenario);
    return scenario;
}

const jb_problem *scenario_problem(const struct scenario *scenario, bool is_pushed) {
    const jb_problem *whole = scenario->problem_case.problem;
    jb_error error;
    if (is_pushed && !scenario->cache->without_velocity)
        require_ok(
            jb_problem_copy_without_velocity(whole, &scenario->cache->without_velocity, &error),
            &error);
    return is_pushed ? scenario->cache->without_velocity : whole;
}

jb_speeds scenario_speeds(const struct scenario *scenario, const int cells[JB_MAX_DIMS]) {
    const jb_problem *problem = scenario->problem_case.problem;
    struct known_speeds found = {.cells = {cells[0], cells[1], cells[2]},
                                 .speeds = scenario->speeds};
    bool is_even = true;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < jb_problem_dims(problem); axis++)
        is_even &= cells[axis] == cells[0];
    if (is_even)
        return (jb_speeds){.speed = found.speeds.speed,
                           .rate = cells[0] * found.speeds.rate,
                           .rate_sum = cells[0] * found.speeds.rate_sum,
                           .mean_rate_sum = cells[0] * found.speeds.mean_rate_sum,
                           .inflow_rate = cells[0] * found.speeds.inflow_rate};
    EACH (entry, scenario->cache->speeds)
        if (memcmp(entry->cells, found.cells, sizeof found.cells) == 0)
            return entry->speeds;
    jb_error error;
    activity_begin("finding the flow's speeds");
    require_surveyed(scenario,
                     jb_problem_speeds(problem, scenario->t_final, cells, &found.speeds, &error),
                     &error);
    activity_end();
    PUSH(scenario->cache->speeds, found);
    return found.speeds;
}

jb_reference *scenario_reference(const struct scenario *scenario, int threads) {
    jb_error error;
    if (!scenario->cache->reference)
        require_surveyed(scenario,
                         jb_reference_create(scenario->problem_case.problem, scenario->t_final,
                                             threads, &scenario->cache->reference, &error),
                         &error);
    return scenario->cache->reference;
}

void scenario_forget_reference(const struct scenario *scenario) {
    jb_reference_destroy(scenario->cache->reference);
    scenario->cache->reference = NULL;
    scenario->cache->has_mismatch = false;
}

double scenario_traced_operations(const struct scenario *scenario) {
    return scenario->cache->reference ? jb_reference_operations(scenario->cache->reference) : 0;
}

jb_mismatch scenario_mismatch(const struct scenario *scenario) {
    struct scenario_cache *cache = scenario->cache;
    if (cache->has_mismatch)
        return cache->mismatch;
    jb_error error;
    activity_set_aside("checking `exact`");
    if (jb_reference_check_formula(cache->reference, &cache->mismatch, &error) != JB_OK)
        cache->unchecked_because = format("%s", error.message);
    activity_set_aside(NULL);
    cache->has_mismatch = true;
    return cache->mismatch;
}

const char *scenario_unchecked_because(const struct scenario *scenario) {
    return scenario->cache->unchecked_because;
}
