#include <math.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/report/escape.h"
#include "bench/store/fields.h"
#include "bench/support/files.h"

static void print_run(const struct run *run) {
    printf("%s on %s, N = %s: %ld steps of %.6g to t = %g (cfl %.4g, %s)\n", run->scheme, escape_terminal(run->case_name),
           run_grid_text(run), run->steps, run->dt, run->t_final, run->cfl, run->rk);
    printf("status          %s\n", run->status);
    if (run_is_ok(run)) {
        printf("error           %.4e max, %.4e L2, %.4e L1\n", run->error_linf, run->error_l2, run->error_l1);
        printf("gradient error  %.4e\nmass drift      %.4e\novershoot       %.4e\n", run->error_gradient, run->mass_drift, run->overshoot);
    }
    printf("time            %s CPU, %s wall, on %ld thread%s (%s)\n", duration_text(run->cpu_seconds), duration_text(run->wall_seconds),
           run->threads_used, run->threads_used == 1 ? "" : "s, whose spin-waiting counts as CPU time", run->isa);
    printf("memory          %s\n", bytes_text(run->memory_bytes));
}

static int run_once(const struct arguments *arguments) {
    const names required = NAMES("case", "scheme", "n");
    EACH (flag, required)
        required_flag(arguments, *flag);
    const struct settings settings = settings_flags(arguments);
    struct job job;
    const char *wrong = job_prepare(scenario_flags(arguments, &settings), &settings, &job);
    if (wrong)
        fatal("%s", wrong);

    struct fields_writer writer = {.path = flag_value(arguments, "output"), .job = &job};
    if (writer.path) {
        require_writable_file(writer.path);
        PUSH(writer.times, 0);
        PUSH(writer.times, job.run->t_final);
    }
    const char *trouble = job_execute(&job, &(struct observer){writer.times, fields_write_snapshot, &writer});
    if (trouble)
        inform("%s", trouble);
    if (run_is_reference_limited(job.run))
        inform("warning: %s", run_reference_warning(job.run));
    if (writer.path)
        fields_finish(&writer);
    if (flag_value(arguments, "json"))
        fputs(json_finish(run_to_json(job.run)), stdout);
    else
        print_run(job.run);
    return trouble ? EXIT_FAILED : EXIT_FINE;
}

/* clang-format off */
const struct command RUN_COMMAND = {
    "run", "Solve one case with one scheme, and report its error and time",
    "--case NAME|FILE.ini --scheme NAME --n N|NXxNY[xNZ]\n"
    "    [--cfl C | --steps S] [--dt-power P] [--t-final T] [--set NAME=VALUE]... [--rk NAME]\n"
    "    [--weno-eps E] [--weno-p P] [--threads K] [--isa portable|avx2|avx512]\n"
    "    [--output FIELDS.h5] [--json]",
    "  --case       a built-in case (see 'jetbench list') or a case file\n"
    "  --n          cells along each axis\n"
    "  --cfl        dt = cfl h^P / max_speed, shortened to end on t_final (default 1; upwind 0.707)\n"
    "  --dt-power   that P (default 1)\n"
    "  --steps      the number of time steps, in place of --cfl\n"
    "  --set        replace one of the case's [parameters]\n"
    "  --rk         the time stepper (default: that of the scheme's order)\n"
    "  --weno-eps, --weno-p   weights are ideal / (eps + beta)^p (defaults 1e-6 and 2)\n"
    "  --threads    use at most this many (default: all cores)\n"
    "  --output     write the first and last field\n"
    "  --json       print one JSON object\n",
    0, run_once};
/* clang-format on */
