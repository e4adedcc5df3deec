/* The table and the two figures of a study of mixing. */
#include "bench/study/mixing.h"

#include <math.h>

#include "bench/report/report.h"
#include "bench/study/studies.h"

static numbers curve_of(const struct report *report, const struct study *study, const char *name) {
    const struct curve *curve = results_curve(report->results, study->name, name, 0);
    return curve ? curve->values : (numbers){0};
}

static double value_at(numbers values, size_t index) {
    return index < values.count ? values.at[index] : NAN;
}

static void add_row(struct table *table, const struct method *method, const struct run *run,
                    numbers mixing, numbers filaments) {
    table_start_row(table);
    table_text(table, "method", "Method", method->label);
    table_text(table, "scheme", "", run->scheme);
    table_number(table, "n", "N", (double)run->n, run_grid_text(run));
    table_error(table, "error_l2", "L2", run->error_l2);
    table_error(table, "real_mixing", "Real mixing", value_at(mixing, REAL_MIXING));
    table_error(table, "unmixing", "Unmixing", value_at(mixing, UNMIXING));
    table_error(table, "overshooting", "Overshooting", value_at(mixing, OVERSHOOTING));
    for (size_t twentieths = 2; twentieths < 20; twentieths++) {
        const double tau = (double)twentieths / 20, kept = value_at(filaments, 2 * twentieths - 3);
        table_number(table, format("filament_%.2f", tau),
                     twentieths % 6 == 0 ? format("Area over %g", tau) : "", kept,
                     format("%.0f%%", kept));
    }
    table_error(table, "mass_change", "Mass change", run->mass_change);
    table_text(table, "status", "Status", run_is_ok(run) ? "" : run->status);
}

void report_add_mixing(struct report *report, const struct study *study) {
    enum { PANELS_IN_ROW = 4 };
    const char *name = slug(study->name);
    struct table table = {.name = name, .title = study->title};
    struct figure scatter = {.name = format("%s-scatter", name),
                             .title = study->title,
                             .script = "mixing.gp"},
                  kept = {.name = format("%s-filaments", name),
                          .title = study->title,
                          .script = "filaments.gp"};
    EACH (method, study->methods) {
        const runs series = results_series(report->results, study->name, method->name);
        struct series drawn = {.scheme = method->settings.options.scheme,
                               .label = method->label,
                               .points =
                                   curve_of(report, study, format(CURVE_FILAMENTS, method->name))};
        if (series.count > 0)
            add_row(&table, method, series.at[0],
                    curve_of(report, study, format(CURVE_MIXING, method->name)), drawn.points);
        if (drawn.points.count == 0)
            continue;
        PUSH(kept.series, drawn);
        drawn.points = curve_of(report, study, method->name);
        PUSH(scatter.series, drawn);
    }
    PUSH(table.remarks,
         "Exact advection has no mixing of any kind, and keeps 100% of each area. Real "
         "mixing resembles nature's; the other two kinds do not.");
    if (table.rows > 0)
        PUSH(report->tables, table);
    if (scatter.series.count == 0)
        return;
    const double columns = fmin(PANELS_IN_ROW, (double)scatter.series.count),
                 rows = ceil((double)scatter.series.count / columns);
    figure_set_number(&scatter, "columns", columns);
    figure_set_number(&scatter, "width", fmax(5, 2.5 * columns));
    figure_set_number(&scatter, "height", 2.4 * rows + 0.4);
    PUSH(report->figures, scatter);
    PUSH(report->figures, kept);
}
