/* The table and the figure of a study of thread scaling. */
#include "bench/report/report.h"

void report_add_scaling(struct report *report, const struct study *study) {
    struct table table = {.name = slug(study->name), .title = study->title};
    struct figure figure = {.name = table.name, .title = study->title, .script = "scaling.gp"};
    EACH (method, study->methods) {
        struct series series = {method->settings.options.scheme, method->label, {0}};
        const struct run *alone = NULL;
        EACH (each, report->results->runs) {
            const struct run *run = *each;
            if (!same(run->study, study->name) ||
                !same(run->method, format("%s/%ld", method->name, run->threads)) || !run_is_ok(run))
                continue;
            alone = alone ? alone : run;
            const double speed_up = alone->wall_seconds / run->wall_seconds;
            table_start_row(&table);
            table_text(&table, "method", "Method", method->label);
            table_number(&table, "n", "N", (double)run->n, run_grid_text(run));
            table_integer(&table, "threads_allowed", "Allowed", (double)run->threads);
            table_times(&table, run, NULL);
            table_number(&table, "speed_up", "Speed-up", speed_up, format("%.2f", speed_up));
            push_point(&series.points, (double)run->threads, speed_up);
        }
        PUSH(figure.series, series);
    }
    if (table.rows > 0) {
        PUSH(report->tables, table);
        PUSH(report->figures, figure);
    }
}
