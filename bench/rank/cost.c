/* The library counts the operations of a step. What is added here is rough, as it only has to tell
 * which of a scheme's runs is cheapest, and keep a budget to about its seconds. `make rank-check`
 * holds the counts against the clock. */
#include "bench/rank/cost.h"

#include <math.h>

#include "bench/run/tracers.h"

/* About what one core does in these kernels. */
static const double OPERATIONS_A_SECOND = 2e10;
const double COST_OF_STARTING = 5e-4;

/* In operations. */
static const double TO_OPEN_A_SOLVER = 5e5, TO_FILL_AN_UNKNOWN = 300, TO_EXPAND_AN_UNKNOWN = 55,
                    TO_START_A_STEP = 2e4, TO_PUSH_A_VALUE = 60, TO_DELIVER_A_POINT = 30,
                    TO_LOOK_AT_A_POINT = 700, TO_WEIGH_A_MAP = 100;

/* Coarse feet that have to be traced after all take so many times as long as traced ones. */
static const double COARSE_BUT_TRACED = 1.08;

/* Kernels work on whole vectors, of up to so many nodes. */
enum { LANES = 8 };

struct known_operations {
    const struct scenario *scenario;
    const char *scheme, *rk;
    bool is_pushed;
    jb_operations count;
    double unknowns; /* at a node */
};

/* Those of a node, from a small solver. They are kept, since it takes a while to open. */
static struct known_operations operations_of(const struct run_size *size) {
    static LIST(struct known_operations) known;
    jb_options options =
        small_options(size->scenario->problem_case.problem, size->settings->options.scheme);
    options.rk = size->settings->options.rk;
    struct known_operations found = {.scenario = size->scenario,
                                     .scheme = options.scheme,
                                     .rk = options.rk,
                                     .is_pushed = settings_are_pushed(size->settings),
                                     .count.size = sizeof found.count};
    EACH (entry, known)
        if (entry->scenario == found.scenario && entry->is_pushed == found.is_pushed &&
            same(entry->scheme, found.scheme) && same(entry->rk, found.rk))
            return *entry;
    const jb_problem *problem = scenario_problem(size->scenario, found.is_pushed);
    jb_solver *solver;
    jb_error error;
    if (jb_solver_create(problem, &options, &solver, &error) != JB_OK ||
        jb_solver_count_operations(solver, &found.count, &error) != JB_OK ||
        jb_options_count_unknowns(problem, &options, &found.unknowns, &error) != JB_OK)
        fatal("%s: %s", size->scenario->problem_case.source.path, error.message);
    jb_solver_destroy(solver);
    found.unknowns /= pow(options.cells[0], jb_problem_dims(problem));
    PUSH(known, found);
    return found;
}

static int dims_of(const struct run_size *size) {
    return jb_problem_dims(size->scenario->problem_case.problem);
}

/* With rows that fill their last vector. */
static double padded_nodes(const struct run_size *size) {
    const jb_problem *problem = size->scenario->problem_case.problem;
    const bool has_last = scheme_points_in_cell(size->settings->options.scheme) == 1;
    double nodes = 1;
    for (int axis = 0; axis < dims_of(size) && axis < JB_MAX_DIMS; axis++) {
        const double along =
            size->cells[axis] + (has_last && !jb_problem_is_periodic(problem, axis));
        nodes *= axis == 0 ? LANES * ceil(along / LANES) : along;
    }
    return nodes;
}

static double tracings(const struct run_size *size, const struct known_operations *node) {
    return node->count.stores_feet ? 1 : node->count.step > 0 ? size->steps : 0;
}

/* What a scheme that defers phi does to read it at one point at the end; 0 for any other. A step
 * that does nothing else is traced then. */
static double to_go_back(const struct run_size *size, const struct known_operations *node) {
    if (!defers_phi(node->scheme))
        return 0;
    return node->count.step > 0
               ? size->maps * (TO_WEIGH_A_MAP + (2 << dims_of(size)) * node->unknowns)
               : size->steps * node->count.feet;
}

/* The library counts all the work of grid feet, of the lattice of coarse ones, and of substeps. */
double feet_factor_of(const struct run_size *size, const struct run *run) {
    const struct known_operations node = operations_of(size);
    const bool is_coarse = feet_of(size->settings) == JB_FEET_COARSE;
    const double feet = padded_nodes(size) * tracings(size, &node),
                 expanded = run->feet_expanded >= 0 ? run->feet_expanded : 0,
                 expanding = is_coarse ? expanded * TO_EXPAND_AN_UNKNOWN * node.unknowns : 0;
    if (feet == 0)
        return 1;
    return node.count.feet > 0
               ? (is_coarse ? COARSE_BUT_TRACED : 1) * (1 - expanded) +
                     (expanding + run->irregular_operations / feet) / node.count.feet
               : 1 + run->irregular_operations / (feet * node.count.step * (double)run->tracers);
}

double cost_of_run(const struct run_size *size) {
    const struct known_operations node = operations_of(size);
    const struct settings *settings = size->settings;
    const double nodes = padded_nodes(size),
                 pushing = node.is_pushed ? TO_PUSH_A_VALUE * dims_of(size) * size->steps : 0,
                 feet = size->feet_factor * node.count.feet * tracings(size, &node),
                 stepping =
                     node.count.step * size->steps * (node.count.feet > 0 ? 1 : size->feet_factor),
                 outputs = (double)settings_outputs(settings),
                 points = settings->output_cells
                              ? pow((double)settings->output_cells, dims_of(size))
                          : defers_phi(node.scheme) ? nodes
                                                    : 0,
                 tracers = (double)tracers_count(size->scenario, settings),
                 each_tracer =
                     TO_OPEN_A_SOLVER + TO_START_A_STEP * size->steps +
                     points * outputs * TO_DELIVER_A_POINT +
                     points * (outputs + 1) / 2 * to_go_back(size, &node) +
                     nodes * TO_FILL_AN_UNKNOWN * (defers_phi(node.scheme) ? 1 : node.unknowns);
    return (tracers * each_tracer +
            nodes * (pushing + feet + stepping * (defers_phi(node.scheme) ? 1 : tracers))) /
           OPERATIONS_A_SECOND;
}

double paths_to_measure(const struct run_size *size, enum measure measure) {
    const double nodes = padded_nodes(size), most_boxes = 1 << 18;
    return measure == MEASURE_SHAPE
               ? fmax(nodes, fmin(pow(8.0 * size->cells[0], dims_of(size)), most_boxes))
               : nodes;
}

double cost_of_looking(const struct run_size *size, enum measure measure) {
    const struct known_operations node = operations_of(size);
    const double going_back = to_go_back(size, &node),
                 at_the_end =
                     paths_to_measure(size, measure) * (TO_LOOK_AT_A_POINT / 2 + going_back),
                 steps_aside = (JB_SAMPLE_TIMES - 1) * padded_nodes(size) *
                               (node.count.step + node.count.feet),
                 sampling = steps_aside + JB_SAMPLE_TIMES * JB_SAMPLE_POINTS *
                                              (TO_LOOK_AT_A_POINT + going_back / 2);
    return ((measure_takes_samples(measure) ? 0 : at_the_end) +
            (measure_needs_samples(measure, node.scheme) ? sampling : 0)) /
           OPERATIONS_A_SECOND;
}

double cost_of_tracing(const struct scenario *scenario) {
    return scenario_traced_operations(scenario) / OPERATIONS_A_SECOND;
}
