#include <math.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/report/report.h"
#include "bench/run/core_peaks.h"
#include "bench/support/drafts.h"

enum { ROUNDS = 3 };

struct placed {
    struct job job;
    double flops, bytes, seconds; /* for a node and a step */
};

typedef LIST(struct placed) placings;

/* Stepping alone, for about a twentieth of a second once the pages are touched. */
static void time_steps(struct placed *placed) {
    const struct job *job = &placed->job;
    jb_solver *solver;
    jb_error error;
    require_ok(job_create_solver(job, &solver, &error), &error);
    const double nodes = run_work(job->run) / (double)job->run->steps,
                 flops = jb_solver_describe(solver).flops;
    const long steps = (long)fmin(100, ceil(1e9 / (nodes * (isnan(flops) ? 1000 : flops + 30))));
    require_ok(jb_solver_advance(solver, job->run->dt, 1, &error), &error);
    const double start = wall_clock();
    require_ok(jb_solver_advance(solver, job->run->dt, steps, &error), &error);
    placed->seconds = fmin(placed->seconds, (wall_clock() - start) / (nodes * (double)steps));
    placed->flops = flops;
    placed->bytes = 2.0 * sizeof(double) * jb_solver_parts(solver);
    jb_solver_destroy(solver);
}

static json_t *add_roofline(struct report *report, placings all, double peak, double bandwidth) {
    const struct run *sample = all.at ? all.at[0].job.run : run_blank();
    struct table table = {.name = "roofline",
                          .title =
                              format("One thread on the vortex at N = %s", run_grid_text(sample))};
    struct figure figure = {.name = "roofline", .title = table.title, .script = "roofline.gp"};
    json_t *rows = json_array();
    EACH (placed, all) {
        const char *scheme = placed->job.run->scheme;
        const double intensity = placed->flops / placed->bytes,
                     speed = placed->flops / placed->seconds,
                     share = speed / fmin(peak, intensity * bandwidth);
        table_start_row(&table);
        table_text(&table, "scheme", "Scheme", scheme);
        table_number(&table, "nanoseconds", "ns", placed->seconds * 1e9,
                     plain_number(placed->seconds * 1e9));
        table_integer(&table, "flops", "Operations", placed->flops);
        table_integer(&table, "bytes", "Bytes", placed->bytes);
        table_number(&table, "gflops", "GFLOP/s", speed / 1e9, plain_number(speed / 1e9));
        table_number(&table, "share_of_limit", "Of the limit", share,
                     format("%.0f%%", 100 * share));
        table_text(&table, "limit", "Limit",
                   intensity * bandwidth < peak ? "memory" : "arithmetic");
        json_push(rows, json_pack("{ss sf so sf so}", "scheme", scheme, "seconds", placed->seconds,
                                  "flops", json_number_or_null(placed->flops), "bytes",
                                  placed->bytes, "share_of_limit", json_number_or_null(share)));
        PUSH(figure.series, (struct series){scheme, scheme, {0}});
        if (!isnan(speed))
            push_point(&LAST(figure.series).points, intensity, speed / 1e9);
    }
    PUSH(table.remarks,
         "A Galerkin scheme has about N points along an axis, and counts a cell as a node. Figures "
         "are for one node and one step, the best of three. Operations are "
         "counted from the kernels' loops, a fused "
         "multiply-add as two. Bytes are the least possible: each stored number "
         "read once and written once.");
    figure_set_number(&figure, "peak", peak / 1e9);
    figure_set_number(&figure, "bandwidth", bandwidth / 1e9);
    PUSH(report->tables, table);
    PUSH(report->figures, figure);
    PUSH(report->verdict,
         format("One core reaches %.1f GFLOP/s with %s, and %.1f GB/s from memory.", peak / 1e9,
                sample->isa, bandwidth / 1e9));
    return json_pack("{sf sf so}", "peak_flops", peak, "bytes_per_second", bandwidth, "schemes",
                     rows);
}

static int roofline(const struct arguments *arguments) {
    struct settings settings = settings_flags(arguments);
    settings = settings.axes_given ? settings : settings_at(settings, 1600);
    settings.options.threads = 1;
    struct source source;
    if (!source_find("vortex", NULL, CASE_FOLDER, "case", "", &source))
        give_up();
    const char *folder = flag_value(arguments, "output");
    if (folder)
        require_writable_folder(folder);
    const names schemes = those_that_can_run(
        scheme_flags(arguments, 2), scenario_for(&source, &settings)->problem_case.problem);
    placings all = {0};
    EACH (scheme, schemes) {
        if (defers_phi(*scheme)) {
            inform("left out: %s does its work when phi is read, not in its steps", *scheme);
            continue;
        }
        settings.options.scheme = *scheme;
        PUSH(all, (struct placed){.seconds = INFINITY});
        struct settings own =
            settings; /* with about as many points, if those lie inside the cells */
        for (int axis = 0; axis < own.axes_given; axis++)
            own.options.cells[axis] = (int)fmax(
                1, round((double)own.options.cells[axis] / scheme_points_in_cell(*scheme)));
        const char *wrong = job_prepare(scenario_for(&source, &own), &own, &LAST(all).job);
        if (wrong)
            fatal("%s", wrong);
    }
    if (all.count == 0)
        fatal("no scheme is left");
    double peak = 0, bandwidth = 0;
    for (int round = 0; round < ROUNDS; round++) {
        bandwidth = fmax(bandwidth, measure_bandwidth());
        EACH (placed, all) {
            show_status(format("round %d of %d: %s", round + 1, ROUNDS, placed->job.run->scheme));
            peak = fmax(peak, measure_peak_flops(placed->job.run->isa));
            time_steps(placed);
        }
    }
    clear_status();

    struct report report = {.results = &(struct results){.provenance = machine_provenance()},
                            .name = "report",
                            .title = "Roofline"};
    const char *json = json_finish(add_roofline(&report, all, peak, bandwidth));
    if (flag_value(arguments, "json"))
        fputs(json, stdout);
    else
        report_print(&report);
    if (folder)
        report_write(&report, folder);
    return EXIT_FINE;
}

/* clang-format off */
const struct command ROOFLINE_COMMAND = {
    "roofline", "Measure this machine's limits, and how near each scheme comes",
    "[--schemes A,B,...] [--n N] [--isa NAME] [--json] [--output DIR]",
    "  --n        the grid (default 1600, which is larger than most caches)\n"
    "  --output   draw the roofline there\n",
    0, roofline};
/* clang-format on */
