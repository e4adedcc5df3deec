/* The velocity for a step is pushed as soon as the step before it ends, so that the error can be
 * sampled by a step aside. */
#include "bench/run/host.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/tracers.h"

static double most_nodes(const struct run *run, long cells) {
    return cells ? pow((double)cells + 1, (double)run->dims)
                 : (double)(run->nx + 1) * (double)(run->ny + (run->dims > 1)) *
                       (double)(run->nz + (run->dims > 2));
}

static bool delivers(const struct run *run) {
    return run->outputs || run_is_pushed(run);
}

double host_bytes(const struct run *run) {
    return sizeof(double) * ((run_is_pushed(run) ? 2 * (double)run->dims * most_nodes(run, 0) : 0) +
                             (delivers(run) ? most_nodes(run, run->output_cells) : 0));
}

static jb_status push(struct host *host, long step, jb_error *error) {
    const struct run *run = host->job->run;
    const jb_problem *flow = host->job->scenario->problem_case.problem;
    const double t = (double)step * run->dt, *components[JB_MAX_DIMS] = {NULL};
    stopwatch_stop(host->watch);
    /* With no markers to move, this only asks whether the flow's snapshots reach that far. */
    jb_status status = step < 0 ? jb_problem_trace(flow, t, 0, 1, NULL, 0, error) : JB_OK;
    for (int axis = 0; status == JB_OK && axis < run->dims && axis < JB_MAX_DIMS; axis++) {
        double *values = host->velocity + (size_t)axis * host->nodes;
        components[axis] = values;
        status = jb_problem_sample(flow, (jb_role)(JB_VELOCITY_X + axis), t, host->points,
                                   host->nodes, values, error);
    }
    stopwatch_start(host->watch);
    return status == JB_OK ? jb_solver_push_arrays(host->solver, JB_INPUT_VELOCITY, t, components,
                                                   (int)run->push_order, error)
                           : status;
}

/* Of the layers, with the last that a bounded axis has. */
static double share_of_rank(const struct host *host) {
    const struct job *job = host->job;
    return job->options.team ? (jb_solver_describe(host->solver).layers + 1.0) /
                                   (job->options.cells[job->run->dims - 1] + 1)
                             : 1;
}

jb_status host_open(struct host *host, long steps_taken, jb_error *error) {
    struct run *run = host->job->run;
    if (!delivers(run))
        return JB_OK;
    stopwatch_stop(host->watch);
    const size_t delivered = (size_t)(most_nodes(run, run->output_cells) * share_of_rank(host));
    host->phi = allocate(delivered, sizeof *host->phi);
    for (size_t i = 0; i < delivered; i++) /* or the scheme would pay for the page faults */
        host->phi[i] = NAN;
    if (run_is_pushed(run)) {
        host->points = node_points(host->job, jb_solver_describe(host->solver), &host->nodes);
        host->velocity = allocate(host->nodes * (size_t)run->dims, sizeof *host->velocity);
    }
    stopwatch_start(host->watch);
    for (long step = steps_taken + 1 - run->push_order; step <= steps_taken; step++) {
        const jb_status status = push(host, step, error);
        if (status == JB_INVALID && step < 0)
            run_warn(run, "the flow is not defined far enough before t = 0, so the first steps "
                          "extrapolate the pushed velocity at a lower order");
        else if (status != JB_OK)
            return status;
    }
    return JB_OK;
}

void host_close(struct host *host) {
    free(host->points);
    free(host->velocity);
    free(host->phi);
}

/* Steps are a multiple of the outputs, unless a restart goes on to a later time. */
static long steps_between_deliveries(const struct run *run) {
    return run->outputs ? (run->steps + run->outputs - 1) / run->outputs : 1;
}

double host_next_step(const struct run *run, double steps_taken) {
    const double every = run_is_pushed(run) ? 1 : (double)steps_between_deliveries(run);
    return delivers(run) ? (floor(steps_taken / every) + 1) * every : INFINITY;
}

jb_status host_serve(struct host *host, long steps_taken, jb_error *error) {
    const struct run *run = host->job->run;
    const int cells = (int)run->output_cells;
    const bool is_last = steps_taken == run->steps,
               is_due =
                   delivers(run) && (steps_taken % steps_between_deliveries(run) == 0 || is_last);
    jb_status status = JB_OK;
    for (size_t index = 0; is_due && status == JB_OK && index < (size_t)run->tracers; index++) {
        const jb_solver *tracer = jb_solver_tracer(host->solver, index);
        if (cells)
            status = jb_solver_read_on_grid(tracer, (int[]){cells, cells, cells}, host->phi, error);
        else
            jb_solver_read(tracer, host->phi);
    }
    return status == JB_OK && run_is_pushed(run) && !is_last ? push(host, steps_taken, error)
                                                             : status;
}
