/* `run`: one case, one scheme, one grid. */
#include <math.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/config/values.h"
#include "bench/report/escape.h"
#include "bench/run/session.h"
#include "bench/run/tracers.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/support/lock.h"
#include "bench/support/mpi_team.h"

static const char *error_text(double error) {
    return isnan(error) ? "unknown" : format("%.4e", error);
}

static void print_errors(const struct run *run) {
    if (isnan(run->error_linf))
        printf("error           unknown\n");
    else
        printf("error           %.4e max, %.4e L2, %.4e L1\n", run->error_linf, run->error_l2,
               run->error_l1);
    printf("sampled error   %s\n", error_text(run->error_sampled));
    if (!isnan(run->error_linf))
        printf("gradient error  %s\novershoot       %.4e\n", error_text(run->error_gradient),
               run->overshoot);
    if (!isnan(run->mass_change))
        printf("mass change     %+.4e (%+.3g%%)\n", run->mass_change, 100 * run->mass_change);
    else if (run->why_no_mass)
        printf("mass change     unknown: %s\n", run->why_no_mass);
}

static void print_tracers(const struct job *job) {
    for (size_t index = 1; !job->run->has_copies && index <= job->tracers.count; index++) {
        const struct run *own = job_tracer(job, index)->run;
        printf("\ntracer          %s\n", tracer_name(job, index));
        if (run_is_ok(job->run))
            print_errors(own);
        if (jb_scheme_has_limiter(own->scheme))
            printf("limiter         %s, %.0f values limited\n", own->limiter, own->limited);
    }
}

static void print_run(const struct job *job) {
    const struct run *run = job->run;
    printf("%s on %s, N = %s: %ld steps of %.6g to t = %g (cfl %.4g, %s)\n", run->scheme,
           escape_terminal(run->case_name), run_grid_text(run), run->steps, run->dt, run->t_final,
           run->cfl, run->rk);
    const size_t warnings = run_warnings(run).count;
    printf("status          %s%s\n", run->status,
           warnings ? format(", with %zu warning%s", warnings, warnings > 1 ? "s" : "") : "");
    if (run_is_ok(run))
        print_errors(run);
    if (jb_scheme_has_limiter(run->scheme))
        printf("limiter         %s, %.0f values limited\n", run->limiter, run->limited);
    if (!isnan(run->feet_expanded))
        printf("feet            %s, %.0f%% of them from %s\n", run->feet, 100 * run->feet_expanded,
               same(run->feet, jb_feet_at(JB_FEET_GRID)) ? "the nodes alone" : "the lattice");
    if (*run_regime_text(run))
        printf("regime          %s\n", run_regime_text(run));
    if (!isnan(run->volume_lost))
        printf("shape           %.4g%% lost, symmetric difference %.4g%%\n", 100 * run->volume_lost,
               100 * run->symmetric_difference);
    if (!isnan(run->functional_final))
        printf("functional F    %.10e at the start, %.10e at the end\n", run->functional_initial,
               run->functional_final);
    printf("time            %s CPU, %s wall, on %ld thread%s (%s)\n",
           duration_text(run->cpu_seconds), duration_text(run->wall_seconds), run->threads_used,
           run->threads_used == 1 ? "" : "s, whose spin-waiting counts as CPU time", run->isa);
    if (run->ranks > 1)
        printf("ranks           %ld, each sending up to %s in %g messages a step\n", run->ranks,
               bytes_text(run->halo_bytes), run->halo_messages);
    printf("memory          %s, for %.0f unknowns\n", bytes_text(run->memory_bytes), run->unknowns);
    if (run->maps > 0)
        printf("maps            %ld, which that memory includes\n", run->maps);
    if (*run->techniques)
        printf("techniques      %s\n", run->techniques);
    print_tracers(job);
}

static json_t *job_to_json(const struct job *job) {
    const names kept = split("limiter limited error_linf error_l2 error_l1 error_gradient "
                             "error_sampled error_sampled_l1 overshoot mass_drift mass_change "
                             "volume_lost symmetric_difference",
                             " ");
    json_t *object = run_to_json(job->run);
    if (job->scenario->tracers.count == 0)
        return object;
    json_t *tracers = json_object();
    for (size_t index = 1; index <= job->tracers.count; index++) {
        json_t *whole = run_to_json(job_tracer(job, index)->run), *own = json_object();
        EACH (key, kept)
            json_put(own, *key, json_incref(json_object_get(whole, *key)));
        json_decref(whole);
        json_put(tracers, tracer_name(job, index), own);
    }
    json_put(object, "by_tracer", tracers);
    return object;
}

static numbers snapshot_times(const struct arguments *arguments, const struct scenario *scenario) {
    const double t_final = scenario->t_final;
    const char *list = flag_value(arguments, "times");
    if (list && flag_value(arguments, "snapshots"))
        fatal("give --times or --snapshots, not both");
    numbers times = {0};
    const names words = split_list(list ? list : "");
    EACH (word, words) {
        struct duration time;
        const char *wrong =
            parse_duration(NULL, *word, &time) ? NULL : parse_number("--times", *word, &time.value);
        PUSH(times, wrong ? 0 : case_data_duration(&scenario->data, time, "--times"));
        if (wrong || LAST(times) < 0 || LAST(times) > t_final * (1 + 1e-9) ||
            (times.count > 1 && LAST(times) <= times.at[times.count - 2]))
            fatal("%s",
                  wrong ? wrong
                        : format("--times must ascend, between 0 and the final time %g", t_final));
    }
    const long count = count_flag(arguments, "snapshots", 2);
    if (count > 100000)
        fatal("--snapshots may be 100000 at most");
    for (long i = 0; words.count == 0 && i < count; i++)
        PUSH(times, count > 1 ? t_final * (double)i / (double)(count - 1) : t_final);
    return times;
}

static void take_file(const char *path) {
    if (!path || !team_is_first())
        return;
    require_writable_file(path);
    lock_file(path);
}

/* Checks the files to be written, and takes over the snapshots of the run that is being resumed. */
static void prepare_output(struct session *session) {
    struct fields_writer *writer = &session->writer;
    const struct problem_case *problem_case = &session->job->scenario->problem_case;
    names inputs = {0};
    PUSH(inputs, problem_case->source.path);
    EACH (path, problem_case->velocity_data.paths)
        PUSH(inputs, *path);
    EACH (path, problem_case->initial_data.paths)
        PUSH(inputs, *path);
    EACH (tracer, problem_case->tracers)
        EACH (path, tracer->initial_data.paths)
            PUSH(inputs, *path);
    EACH (input, inputs) {
        require_distinct(writer->path, *input);
        require_distinct(session->checkpoint_path, *input);
    }
    require_distinct(writer->path, session->checkpoint_path);
    require_distinct(writer->path, session->resumed ? session->resumed->path : NULL);
    if (!writer->path)
        return;
    writer->working_path =
        session->checkpoint_path ? partial_fields_path(writer->path) : draft_of(writer->path);
    require_distinct(writer->working_path, session->checkpoint_path);
    if (session->checkpoint_path)
        take_file(writer->working_path);
    session->replaces = file_stamp(writer->path);
    if (session->resumed)
        session_adopt_snapshots(session);
    size_t inside = 0;
    EACH (time, writer->times)
        inside += fmod(run_steps_until(session->job->run, *time), 1) != 0;
    if (inside > 0)
        inform("%zu snapshot times fall inside a step and split it, which changes the result a "
               "little; to avoid that, choose --steps to fit them",
               inside);
    if (strchr(base_name(writer->path), ':'))
        inform("ParaView cannot read a file with ':' in its name");
}

/* A restart has the flags of the run that it continues, under those given now. */
static struct arguments with_stored_flags(const struct arguments *given,
                                          const struct checkpoint *checkpoint) {
    const names one_of[] = {NAMES("cfl", "steps"), NAMES("times", "snapshots"),
                            NAMES("no-reference", "brief")};
    struct arguments merged = *given;
    merged.flags.capacity = merged.values.capacity = 0;
    for (size_t i = 0; i < checkpoint->flags.count; i++) {
        const char *flag = checkpoint->flags.at[i];
        bool is_replaced = listed(given->flags, flag) ||
                           listed(NAMES("restart", "threads", "json", "plugin"), flag);
        if (same(flag, "plugin") && !listed(given->flags, flag) &&
            !jb_scheme_describe(checkpoint->run->scheme).family)
            fatal("%s was made by %s, from a plugin. A checkpoint loads no code, so give --plugin "
                  "again; it was %s",
                  checkpoint->path, checkpoint->run->scheme,
                  escape_terminal(checkpoint->values.at[i]));
        for (size_t k = 0; k < COUNT_OF(one_of); k++)
            is_replaced |= listed(one_of[k], flag) && (listed(given->flags, one_of[k].at[0]) ||
                                                       listed(given->flags, one_of[k].at[1]));
        if (!is_replaced) {
            PUSH(merged.flags, flag);
            PUSH(merged.values, same(flag, "checkpoint") ? checkpoint->path
                                : same(flag, "output")   ? checkpoint->output
                                                         : checkpoint->values.at[i]);
        }
    }
    return merged;
}

static struct job job_of(const struct arguments *arguments, const struct source *stored_case,
                         double stored_dt) {
    const names required = NAMES("case", "scheme", "n");
    EACH (flag, required)
        required_flag(arguments, *flag);
    struct settings settings = settings_flags(arguments);
    settings.dt = stored_dt;
    settings.is_only_run = !settings_are_pushed(&settings); /* which samples it at every step */
    struct job job;
    const char *wrong = job_prepare(stored_case ? scenario_for(stored_case, &settings)
                                                : scenario_flags(arguments, &settings),
                                    &settings, &job);
    if (wrong)
        fatal("%s", wrong);
    job.wants.nothing = flag_value(arguments, "no-reference");
    job.wants.every_tracer = true;
    job.wants.is_brief = flag_value(arguments, "brief");
    if (job.wants.nothing && job.wants.is_brief)
        fatal("give --no-reference or --brief, not both");
    return job;
}

static int run_once(const struct arguments *given) {
    const char *restart = flag_value(given, "restart");
    const struct checkpoint *resumed = restart ? checkpoint_read(restart) : NULL;
    const struct arguments arguments = resumed ? with_stored_flags(given, resumed) : *given;
    take_file(flag_value(&arguments, "checkpoint"));
    take_file(flag_value(&arguments, "output"));
    /* The step that was chosen then stands, whatever the default would be now. */
    const bool keeps_dt = resumed && !flag_value(given, "cfl") && !flag_value(given, "steps") &&
                          !flag_value(given, "dt-power");
    const struct job job =
        job_of(&arguments, resumed && !flag_value(given, "case") ? &resumed->case_file : NULL,
               keeps_dt ? resumed->run->dt : 0);
    struct session session = {
        .job = &job,
        .flags = arguments.flags,
        .values = arguments.values,
        .resumed = resumed,
        .checkpoint_path = flag_value(&arguments, "checkpoint"),
        .checkpoint_every = count_flag(&arguments, "checkpoint-every", 0),
        .wants_functional = flag_value(&arguments, "functional"),
        .writer = {.path = flag_value(&arguments, "output"),
                   .job = &job,
                   .times = snapshot_times(&arguments, job.scenario),
                   .with_derivatives = flag_value(&arguments, "derivatives")}};
    if (!session.writer.path &&
        (session.writer.with_derivatives || flag_value(&arguments, "times") ||
         flag_value(&arguments, "snapshots")))
        fatal("--times, --snapshots and --derivatives need --output");
    if (session.checkpoint_every && !session.checkpoint_path)
        fatal("--checkpoint-every needs --checkpoint");
    if (resumed)
        checkpoint_require_match(resumed, &job);
    prepare_output(&session);
    run_tell_warnings(job.run, "");

    const char *trouble = session_run(&session);
    if (trouble)
        inform("%s", trouble);
    if (session.wants_functional && !trouble && isnan(job.run->functional_final))
        inform("F is defined only for schemes that store a whole partial jet");
    run_tell_warnings(job.run, "");
    if (session.writer.path && !same(job.run->status, STATUS_INTERRUPTED))
        fields_finish(&session.writer);
    if (team_is_first() && flag_value(&arguments, "json"))
        fputs(json_finish(job_to_json(&job)), stdout);
    else if (team_is_first())
        print_run(&job);
    return trouble ? EXIT_FAILED : EXIT_FINE;
}

/* clang-format off */
const struct command RUN_COMMAND = {
    "run", "Solve one case with one scheme, and report its error and time",
    "--case NAME|FILE.ini --scheme NAME --n N|NXxNY[xNZ]\n"
    "    [--cfl C | --steps S] [--dt-power P] [--t-final T] [--set NAME=VALUE]... [--rk NAME]\n"
    "    [--weno-eps E] [--weno-p P] [--limiter none|slopes|bounds|conservative]\n"
    "    [--feet traced|coarse|grid]\n"
    "    [--velocity known|pushed] [--push-order P] [--outputs K] [--output-cells M] [--tracers K]\n"
    "    [--no-reference | --brief] [--threads K] [--isa portable|avx2|avx512] [--plugin FILE.so]...\n"
    "    [--output FIELDS.h5] [--snapshots COUNT | --times T1,T2,...] [--derivatives]\n"
    "    [--checkpoint FILE.h5] [--checkpoint-every STEPS] [--restart FILE.h5] [--functional] [--json]",
    "  --case       a built-in case (see 'jetbench list') or a case file\n"
    "  --n          cells along each axis\n"
    "  --cfl        dt = cfl h^P / max_speed, shortened to end on t_final. By default the flow crosses\n"
    "               one cell in a step (upwind 0.707), or less if that would be unstable\n"
    "  --dt-power   that P (default 1)\n"
    "  --steps      the number of time steps, in place of --cfl\n"
    "  --t-final    in the case's unit of time; on gridded data also with a unit, as in '36 hours'\n"
    "  --set        replace one of the case's [parameters]\n"
    "  --rk         the time stepper (default: that of the scheme's order)\n"
    "  --weno-eps, --weno-p   weights are ideal / (eps + beta)^p (defaults: 1e-6, scaled to the data, and 2)\n"
    "  --limiter    slopes (the default) caps a jet's derivatives; none is the paper's scheme. For a jet,\n"
    "               spline or Lagrange scheme, bounds also keeps phi in the range of its data, and\n"
    "               conservative keeps its integral over the whole domain too\n"
    "  --feet       of those schemes: traced from every node (the default); or wherever it is\n"
    "               accurate enough, expanded from a coarse lattice, or found on the grid from the\n"
    "               velocity at the nodes (the default if that is pushed)\n"
    "  --velocity   known at any place and time (the default); or pushed as a flow solver would: at the\n"
    "               nodes, before each step, with phi read after it. Computing it is not timed\n"
    "  --push-order     how many pushed velocities are extrapolated in time, 1 to 6 (default 3)\n"
    "  --outputs    also time the delivery of phi at K even times, in place of a read at each step;\n"
    "               the steps become a multiple of K. No file is written: see --output\n"
    "  --output-cells   deliver it, and write --output, on M cells an axis (default: at the nodes)\n"
    "  --tracers    carry the field and K - 1 shifted copies in one solver; errors are the field's\n"
    "  --no-reference   measure no error, which saves tracing the exact solution\n"
    "  --brief      measure errors to three digits, and none of the gradient or of mass: far quicker\n"
    "  --threads    use at most this many (default: all cores)\n"
    PLUGIN_HELP
    "  --output     write snapshots, with an XDMF file beside them for ParaView\n"
    "  --snapshots  how many, evenly spaced from 0 to t_final (default 2); or list their --times\n"
    "  --derivatives   write the gradient too, and every other derivative that the scheme stores\n"
    "  --functional    report the stability functional F at the first and last snapshot\n"
    "  --checkpoint    save the state every so many steps (else at the end), and stop with it saved\n"
    "                  on SIGTERM, SIGHUP, SIGUSR1 or Ctrl-C\n"
    "  --restart    go on from a checkpoint, bit for bit; no other flag is needed, but --plugin\n"
    "  --json       print one JSON object\n",
    0, run_once};
/* clang-format on */
