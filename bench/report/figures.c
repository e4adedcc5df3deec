/* The figures of each kind of study. */
#include <math.h>

#include "bench/report/report.h"
#include "bench/study/studies.h"

static bool is_plottable(const struct run *run, enum measure measure) {
    return run_is_ok(run) && run_error(run, measure) > 0 && run->cpu_seconds > 0;
}

run_groups study_groups(const struct results *results, const struct study *study) {
    run_groups groups = {0};
    EACH (method, study->methods)
        PUSH(groups, results_series(results, study->name, method->name));
    return groups;
}

bool is_on_pareto_front(const struct run *run, run_groups groups, enum measure measure) {
    EACH (group, groups)
        EACH (other, *group)
            if (is_plottable(*other, measure) && (*other)->cpu_seconds < run->cpu_seconds &&
                run_error(*other, measure) <= run_error(run, measure))
                return false;
    return is_plottable(run, measure);
}

struct figure work_precision_figure(const char *name, const char *title, run_groups groups,
                                    names labels, enum measure measure) {
    struct figure figure = {.name = name, .title = title, .script = "work-precision.gp"};
    figure_set_text(&figure, "measure", MEASURES[measure].phrase);
    numbers front = {0};
    for (size_t i = 0; i < groups.count && i < labels.count; i++) {
        struct series series = {.label = labels.at[i]};
        EACH (run, groups.at[i]) {
            series.scheme = (*run)->scheme;
            if (is_plottable(*run, measure))
                push_point(&series.points, (*run)->cpu_seconds, run_error(*run, measure));
            if (is_on_pareto_front(*run, groups, measure))
                push_point(&front, (*run)->cpu_seconds, run_error(*run, measure));
        }
        if (series.points.count > 0)
            PUSH(figure.series, series);
    }
    figure_set_block(&figure, "front", front, 2);
    return figure;
}

/* For each order among the schemes: a line of that slope, a little under the best of their points.
 */
static numbers reference_slopes(run_groups groups, enum measure measure) {
    numbers slopes = {0};
    for (int order = 1; order <= 9; order++) {
        double constant = INFINITY, finest = 0, coarsest = INFINITY;
        EACH (group, groups)
            EACH (run, *group) {
                const jb_scheme_info *info;
                if (!is_plottable(*run, measure) ||
                    jb_scheme_find((*run)->scheme, &info, NULL) != JB_OK || info->order != order)
                    continue;
                const double n = (double)(*run)->n;
                if (n * 2.5 >= (double)LAST(*group)->n)
                    constant = fmin(constant, run_error(*run, measure) * pow(n, order));
                finest = fmax(finest, n);
                coarsest = fmin(coarsest, n);
            }
        const double from = fmax(coarsest, finest / 2.5), start = 0.4 * constant / pow(from, order);
        if (from < finest && isfinite(start)) {
            push_point(&slopes, from, start);
            push_point(&slopes, finest, start * pow(from / finest, order));
            PUSH(slopes, order);
        }
    }
    return slopes;
}

static struct figure convergence_figure(struct figure figure, const struct study *study,
                                        run_groups groups) {
    const enum measure measure = study->measure;
    figure.script = "convergence.gp";
    figure_set_text(&figure, "measure", MEASURES[measure].phrase);
    numbers grids = {0};
    EACH (grid, study->grids)
        PUSH(grids, grid->options.cells[0]);
    for (size_t i = 0; i < groups.count; i++) {
        struct series series = {
            study->methods.at[i].settings.options.scheme, study->methods.at[i].label, {0}};
        EACH (run, groups.at[i]) {
            if (is_plottable(*run, measure))
                push_point(&series.points, (double)(*run)->n, run_error(*run, measure));
            else if (same((*run)->status, STATUS_DIVERGED) && !ends_with(series.label, ")"))
                series.label = format("%s (diverges at N = %ld)", series.label, (*run)->n);
        }
        if (series.points.count > 0)
            PUSH(figure.series, series);
    }
    figure_set_block(&figure, "grids", grids, 1);
    figure_set_block(&figure, "slopes", reference_slopes(groups, measure), 5);
    return figure;
}

static numbers curve_values(const struct results *results, const struct study *study,
                            const char *name, double time) {
    const struct curve *curve = results_curve(results, study->name, name, time);
    return curve ? curve->values : (numbers){0};
}

/* False if the results do not reach this far. */
static bool set_map(struct figure *figure, const struct results *results, const struct study *study,
                    double time) {
    const numbers box = curve_values(results, study, CURVE_DOMAIN, 0);
    const names edges = NAMES("x_min", "x_max", "y_min", "y_max");
    for (size_t i = 0; i < edges.count && i < box.count; i++)
        figure_set_number(figure, edges.at[i], box.at[i]);
    figure_set_block(figure, "arrows", curve_values(results, study, CURVE_ARROWS, time), 4);
    return box.count == edges.count;
}

/* A line that has drifted over a periodic edge is drawn on both sides of it. */
static numbers with_periodic_images(numbers lines, numbers box) {
    numbers all = {0};
    for (size_t start = 0, end; box.count == 4 && start + 1 < lines.count; start = end + 2) {
        double first[2] = {INFINITY, INFINITY}, last[2] = {-INFINITY, -INFINITY};
        for (end = start; end + 1 < lines.count && !isnan(lines.at[end]); end += 2)
            for (size_t axis = 0; axis < 2; axis++) {
                const double periods = (lines.at[end + axis] - box.at[2 * axis]) /
                                       (box.at[2 * axis + 1] - box.at[2 * axis]);
                first[axis] = fmax(-8, fmin(first[axis], floor(periods + 1e-9)));
                last[axis] = fmin(8, fmax(last[axis], floor(periods - 1e-9)));
            }
        for (int j = (int)fmin(first[1], 9); j <= last[1]; j++)
            for (int i = (int)fmin(first[0], 9); i <= last[0]; i++) {
                for (size_t p = start; p < end; p += 2)
                    push_point(&all, lines.at[p] - i * (box.at[1] - box.at[0]),
                               lines.at[p + 1] - j * (box.at[3] - box.at[2]));
                push_point(&all, NAN, NAN);
            }
    }
    return all;
}

static void add_contours(struct report *report, const struct study *study, struct figure base) {
    const names moments = NAMES("start", "middle", "end");
    size_t moment = 0;
    EACH (truth, report->results->curves) {
        if (!same(truth->study, study->name) || !same(truth->name, CURVE_TRUTH) ||
            moment == moments.count)
            continue;
        struct figure figure = {.name = format("%s-%s", base.name, moments.at[moment++]),
                                .title = format("%s, t = %g", base.title, truth->time),
                                .script = "contour.gp"};
        EACH (method, study->methods) {
            struct series series = {
                method->settings.options.scheme, method->label,
                curve_values(report->results, study, method->name, truth->time)};
            if (series.points.count == 0) { /* a point far off the page keeps it in the legend */
                series.label = format("%s (none left)", series.label);
                push_point(&series.points, 1e30, 1e30);
            }
            PUSH(figure.series, series);
        }
        figure_set_block(&figure, "truth",
                         with_periodic_images(
                             truth->values, curve_values(report->results, study, CURVE_DOMAIN, 0)),
                         2);
        if (set_map(&figure, report->results, study, truth->time))
            PUSH(report->figures, figure);
    }
}

static void add_if_any(struct report *report, struct figure figure) {
    if (figure.series.count > 0)
        PUSH(report->figures, figure);
}

void report_add_figures(struct report *report, const struct sweep *sweep,
                        const struct study *study) {
    const char *label = report->label;
    struct figure figure = {
        .name = slug(study->name),
        .title = format("%s%s%s", label ? label : "", label ? ": " : "", study->title)};
    const run_groups groups = study_groups(report->results, study);
    names labels = {0};
    EACH (method, study->methods)
        PUSH(labels, method->label);

    if (study->kind == STUDY_VELOCITY) {
        figure.script = "velocity.gp";
        figure_set_block(&figure, "streamlines",
                         curve_values(report->results, study, CURVE_STREAMLINES, 0), 2);
        if (set_map(&figure, report->results, study, 0))
            PUSH(report->figures, figure);
        return;
    }
    if (study->kind == STUDY_CONTOUR) {
        add_contours(report, study, figure);
        return;
    }
    if (study->kind == STUDY_CONVERGENCE)
        add_if_any(report, convergence_figure(figure, study, groups));

    /* Without a study made for the purpose, every study gets a work-precision diagram. */
    bool has_own = false;
    EACH (other, sweep->studies)
        has_own |= other->kind == STUDY_WORK_PRECISION || other->kind == STUDY_LEADERBOARD;
    if (study->kind != STUDY_WORK_PRECISION && has_own)
        return;
    figure = work_precision_figure(has_own ? figure.name : format("%s-work-precision", figure.name),
                                   figure.title, groups, labels, study->measure);
    figure.is_main = has_own;
    add_if_any(report, figure);
}
