/* Writes and reads checkpoints, of every version. */
#include "bench/store/checkpoint.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/tracers.h"
#include "bench/store/slabs.h"
#include "bench/support/files.h"
#include "bench/support/mpi_team.h"

/* A file with a single tracer is still of version 2. */
enum { FORMAT_VERSION = 3, LIMITS_COUNT = 6 };

/* The first tracer's parts lie in the root. */
static const char *group_of(size_t tracer) {
    return tracer ? format("/tracer%zu/", tracer) : "/";
}

static const char *path_of(size_t tracer, const char *name) {
    return format("%s%s", group_of(tracer), name);
}

static void start_tracer(const struct h5 *h5, const struct job *job, const jb_solver *solver,
                         size_t tracer) {
    if (tracer > 0) {
        h5_make_group(h5, group_of(tracer));
        h5_set_text(h5, group_of(tracer), "name", tracer_name(job, tracer));
    }
    h5_set_text(h5, group_of(tracer), "settings",
                json_finish(run_to_json(job_tracer(job, tracer)->run)));
    const jb_clock clock = jb_solver_clock(solver);
    h5_write_numbers(h5, path_of(tracer, "clock"), H5T_NATIVE_DOUBLE,
                     (double[]){clock.epoch, clock.dt, (double)clock.steps, clock.scale}, 4, 1);
    const jb_limits limits = jb_solver_limits(solver);
    h5_write_numbers(h5, path_of(tracer, "limits"), H5T_NATIVE_DOUBLE,
                     (double[LIMITS_COUNT]){limits.limited, limits.excess, limits.range[0],
                                            limits.range[1], limits.bounds[0], limits.bounds[1]},
                     LIMITS_COUNT, 1);
    const int rank = (int)job->run->dims + 1;
    hsize_t shape[JB_MAX_DIMS + 1] = {(hsize_t)jb_solver_parts(solver)};
    for (int i = 1; i < rank; i++)
        shape[i] = (hsize_t)jb_solver_describe(solver).nodes[rank - 1 - i];
    H5(h5, H5Dclose(h5_make_dataset(h5, path_of(tracer, "jet"), H5T_NATIVE_DOUBLE, rank, shape)));
}

static struct h5 start_file(const struct checkpoint *checkpoint, const struct job *job,
                            const jb_solver *solver) {
    struct h5 h5 = h5_create(checkpoint->path);
    const struct source *case_file = &job->scenario->problem_case.source;
    h5_set_format(&h5, "checkpoint", job->tracers.count ? FORMAT_VERSION : 2);
    /* A restart may be made from another folder. */
    h5_set_text(&h5, "/", "case_path",
                case_file->is_builtin ? case_file->path : absolute_path(case_file->path));
    h5_set_text(&h5, "/", "case_text", case_file->content);
    h5_set_text(&h5, "/", "output", checkpoint->output ? absolute_path(checkpoint->output) : "");
    if (checkpoint->snapshots_print)
        h5_set_text(&h5, "/", "snapshots_fingerprint", checkpoint->snapshots_print);
    if (checkpoint->replaces && *checkpoint->replaces)
        h5_set_text(&h5, "/", "output_replaces", checkpoint->replaces);
    h5_write_texts(&h5, "flags", checkpoint->flags);
    h5_write_texts(&h5, "flag_values", checkpoint->values);
    h5_write_numbers(&h5, "snapshot_times", H5T_NATIVE_DOUBLE, checkpoint->times.at,
                     checkpoint->times.count, 1);

    h5_set_number(&h5, "/", "step", H5T_NATIVE_LONG, (double)checkpoint->steps_taken);
    h5_set_number(&h5, "/", "snapshots", H5T_NATIVE_LONG, (double)checkpoint->snapshots);
    for (size_t tracer = 0; tracer <= job->tracers.count; tracer++)
        start_tracer(&h5, job, jb_solver_tracer(solver, tracer), tracer);
    return h5;
}

void checkpoint_write(struct checkpoint checkpoint, const struct job *job,
                      const jb_solver *solver) {
    struct h5 h5 = team_is_first() ? start_file(&checkpoint, job, solver) : (struct h5){0};
    const struct slab_buffer slab = slab_buffer_for(job, jb_solver_describe(solver));
    for (size_t tracer = 0; tracer <= job->tracers.count; tracer++)
        for (int part = 0; part < jb_solver_parts(jb_solver_tracer(solver, tracer)); part++) {
            jb_solver_save_part(jb_solver_tracer(solver, tracer), part, slab.values);
            slab_write(&slab, &h5, path_of(tracer, "jet"), (size_t)part);
        }
    free(slab.values);
    if (team_is_first())
        h5_close(&h5);
}

static const char *required_text(const struct h5 *h5, const char *object, const char *name) {
    const char *value = h5_text(h5, object, name);
    if (!value)
        fatal("%s is damaged: it has no attribute %s", h5->path, name);
    return value;
}

static jb_limits read_limits(const struct h5 *h5, size_t tracer) {
    const numbers values = h5_read_numbers(h5, path_of(tracer, "limits"));
    if (values.count != LIMITS_COUNT)
        fatal("%s is damaged", h5->path);
    return (jb_limits){.limited = values.at[0],
                       .excess = values.at[1],
                       .range = {values.at[2], values.at[3]},
                       .bounds = {values.at[4], values.at[5]}};
}

static struct saved_tracer read_tracer(const struct h5 *h5, size_t tracer, bool has_limits) {
    const numbers clock = h5_read_numbers(h5, path_of(tracer, "clock"));
    json_t *settings = json_loads(required_text(h5, group_of(tracer), "settings"), 0, NULL);
    if (!settings || clock.count != 4)
        fatal("%s is damaged", h5->path);
    const struct saved_tracer saved = {.run = run_blank(),
                                       .clock = {.epoch = clock.at[0],
                                                 .dt = clock.at[1],
                                                 .steps = (long)clock.at[2],
                                                 .scale = clock.at[3]},
                                       .limits = has_limits ? read_limits(h5, tracer)
                                                            : (jb_limits){.limited = 0}};
    run_from_json(saved.run, settings);
    json_decref(settings);
    return saved;
}

/* Its run had no limiter, and a WENO eps that did not follow the data. */
static void migrate_version_1(struct checkpoint *checkpoint) {
    checkpoint->run->limiter = jb_limiter_at(JB_LIMITER_NONE);
    PUSH(checkpoint->flags, "limiter");
    PUSH(checkpoint->values, checkpoint->run->limiter);
    if (checkpoint->run->weno_eps > 0 && !listed(checkpoint->flags, "weno-eps")) {
        PUSH(checkpoint->flags, "weno-eps");
        PUSH(checkpoint->values, format("%.17g", checkpoint->run->weno_eps));
    }
}

const struct checkpoint *checkpoint_read(const char *path) {
    struct h5 h5 = h5_open(path);
    const long version = h5_require_format(&h5, "checkpoint", FORMAT_VERSION);
    struct checkpoint checkpoint = {.path = path,
                                    .flags = h5_read_texts(&h5, "flags"),
                                    .values = h5_read_texts(&h5, "flag_values"),
                                    .case_file = {required_text(&h5, "/", "case_path"),
                                                  required_text(&h5, "/", "case_text"), false},
                                    .has_limits = version > 1,
                                    .output = required_text(&h5, "/", "output"),
                                    .snapshots_print = h5_text(&h5, "/", "snapshots_fingerprint"),
                                    .replaces = h5_text(&h5, "/", "output_replaces"),
                                    .times = h5_read_numbers(&h5, "snapshot_times")};
    const double step = h5_number(&h5, "/", "step", -1),
                 snapshots = h5_number(&h5, "/", "snapshots", -1);
    if (checkpoint.flags.count != checkpoint.values.count ||
        !(step >= 0 && snapshots >= 0 && snapshots <= (double)checkpoint.times.count))
        fatal("%s is damaged", path);
    checkpoint.steps_taken = (long)step;
    checkpoint.snapshots = (size_t)snapshots;
    PUSH(checkpoint.tracers, read_tracer(&h5, 0, checkpoint.has_limits));
    checkpoint.run = checkpoint.tracers.at[0].run;
    for (long tracer = 1; tracer < checkpoint.run->tracers; tracer++)
        PUSH(checkpoint.tracers, read_tracer(&h5, (size_t)tracer, true));
    if (!checkpoint.has_limits)
        migrate_version_1(&checkpoint);
    h5_close(&h5);
    return take_copy(&checkpoint, sizeof checkpoint);
}

const char *job_differs_from(const struct job *job, const struct run *stored,
                             const char *case_text) {
    if (!same(job->scenario->problem_case.source.content, case_text))
        return "the case";
    if (!case_data_matches(&job->scenario->data, stored->data, stored->t_final))
        return "data";
    return run_difference(job->run, stored,
                          NAMES("scheme", "parameters", "nx", "ny", "nz", "dt", "rk", "weno_eps",
                                "weno_eps_follows_data", "weno_p", "limiter", "feet", "velocity",
                                "push_order", "tracers"));
}

static void require_match(const struct checkpoint *checkpoint, const struct run *stored,
                          const struct job *job, bool is_measured) {
    struct run *run = job->run;
    if (fabs(run->dt / stored->dt - 1) < 1e-14) /* a later t_final may round it otherwise */
        run->dt = stored->dt;
    const char *differing = job_differs_from(job, stored, checkpoint->case_file.content);
    if (differing)
        fatal("cannot restart from %s: %s is not the same%s", checkpoint->path, differing,
              same(differing, "data")
                  ? ". Either the files have changed, or the run is an earlier release's, which "
                    "left out their map, radius or cell bounds; start it again"
                  : "");
    if (run->t_final == stored->t_final && is_measured) {
        run->error_sampled = stored->error_sampled;
        run->error_sampled_l1 = stored->error_sampled_l1;
    }
}

void checkpoint_require_match(const struct checkpoint *checkpoint, const struct job *job) {
    const struct run *run = job->run;
    for (size_t tracer = 0; tracer < checkpoint->tracers.count; tracer++)
        require_match(checkpoint, checkpoint->tracers.at[tracer].run, job_tracer(job, tracer),
                      !job->wants.nothing);
    if (run->steps < checkpoint->steps_taken)
        fatal("cannot restart from %s: it is already past the final time", checkpoint->path);
    if (!same(run->isa, checkpoint->run->isa))
        inform("warning: %s was written with %s, so the last bits will differ with %s",
               checkpoint->path, checkpoint->run->isa, run->isa);
}

static int parts_in(const struct h5 *h5, const char *name) {
    const hid_t dataset = H5(h5, H5Dopen2(h5->file, name, H5P_DEFAULT));
    hsize_t shape[H5S_MAX_RANK] = {0};
    h5_shape(h5, dataset, shape);
    H5(h5, H5Dclose(dataset));
    return (int)fmin((double)shape[0], 1e9);
}

void checkpoint_restore(const struct checkpoint *checkpoint, const struct job *job,
                        jb_solver *solver) {
    struct h5 h5 = h5_open(checkpoint->path);
    const struct slab_buffer slab = slab_buffer_for(job, jb_solver_describe(solver));
    for (size_t index = 0; index < checkpoint->tracers.count; index++) {
        jb_solver *tracer = jb_solver_tracer(solver, index);
        struct saved_tracer saved = checkpoint->tracers.at[index];
        jb_error error;
        if (jb_solver_expect_parts(tracer, parts_in(&h5, path_of(index, "jet")), &error) != JB_OK)
            fatal("cannot restart from %s: %s", checkpoint->path, error.message);
        for (int part = 0; part < jb_solver_parts(tracer); part++) {
            slab_read(&slab, &h5, path_of(index, "jet"), (size_t)part);
            jb_solver_restore_part(tracer, part, slab.values);
        }
        require_ok(jb_solver_restore_clock(tracer, saved.clock, &error), &error);
        saved.limits.limiter = job_tracer(job, index)->limiter;
        if (checkpoint->has_limits &&
            jb_solver_restore_limits(tracer, saved.limits, &error) != JB_OK)
            fatal("%s is damaged: %s", checkpoint->path, error.message);
    }
    free(slab.values);
    h5_close(&h5);
}
