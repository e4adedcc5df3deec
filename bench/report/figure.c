/* Writes a figure's script, and has gnuplot draw it. */
#include "bench/report/figure.h"

#include <math.h>
#include <stdio.h>

#include "bench/report/escape.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/support/process.h"

void figure_set_text(struct figure *figure, const char *variable, const char *value) {
    append(&figure->settings, "%s = %s\n", variable, escape_gnuplot(value));
}

void figure_set_number(struct figure *figure, const char *variable, double value) {
    /* gnuplot divides integers as integers, so every number gets a point. */
    append(&figure->settings, "%s = %s\n", variable,
           isfinite(value) ? format("%#.9g", value) : "NaN");
}

static size_t append_rows(text *to, numbers values, size_t columns) {
    size_t rows = 0;
    for (size_t i = 0; i + columns <= values.count; i += columns) {
        for (size_t column = 0; column < columns && !isnan(values.at[i]); column++)
            append(to, "%s%.6g", column ? " " : "", values.at[i + column]);
        if (!isnan(values.at[i]) || i + columns < values.count)
            append(to, "\n");
        rows += !isnan(values.at[i]);
    }
    return rows;
}

void figure_set_block(struct figure *figure, const char *name, numbers values, size_t columns) {
    append(&figure->settings, "$%s << END\n", name);
    const size_t rows = append_rows(&figure->settings, values, columns);
    append(&figure->settings, "END\n%s_rows = %zu\n", name, rows);
}

void push_point(numbers *points, double x, double y) {
    PUSH(*points, x);
    PUSH(*points, y);
}

static const char *script_of(const struct figure *figure) {
    text script = {0}, data = {0};
    append(&script,
           "# The data of one figure. To redraw it, run gnuplot on this file in this folder.\n");
    append(&script, "name = '%s'\nscript = '%s'\nheading = %s\n", figure->name, figure->script,
           escape_gnuplot(figure->title));
    if (figure->ending)
        append(&script, "endings = %s\n", escape_gnuplot(figure->ending));
    append(&script, "array scheme[%zu]\narray label[%zu]\n", figure->series.count + 1,
           figure->series.count + 1);
    size_t count = 0;
    EACH (series, figure->series) {
        if (series->points.count == 0)
            continue;
        count++;
        append(&script, "scheme[%zu] = %s\nlabel[%zu] = %s\n", count,
               escape_gnuplot(series->scheme), count, escape_gnuplot(series->label));
        append(&data, "%s", count > 1 ? "\n\n" : "");
        append_rows(&data, series->points, 2);
    }
    append(&script, "count = %zu\n$series << END\n%sEND\n%sload 'render.gp'\n", count,
           text_of(&data), text_of(&figure->settings));
    return text_of(&script);
}

static const char NO_GNUPLOT[] = "gnuplot was not found";
static const char NO_TERMINAL[] = "terminal type"; /* in what gnuplot says of a format it lacks */

/* Draws the formats with those endings. Returns NULL, or else what went wrong. */
static const char *draw(const struct figure *figure, const char *folder, names endings) {
    text output = {0};
    const int status = run_program(NAMES("gnuplot", "--default-settings", "-e",
                                         format("endings = '%s'", joined(endings, " ")),
                                         format("figure-%s.gp", figure->name)),
                                   format("%s/plots", folder), true, &output);
    if (status == 0)
        return NULL;
    EACH (ending, endings) /* half drawn, if there at all */
        remove(format("%s/%s.%s", folder, figure->name, *ending));
    const names lines = split(text_of(&output), "\n");
    EACH (line, lines) /* gnuplot 6 only warns of this, and then fails at the terminal's options */
        if (strstr(*line, NO_TERMINAL))
            return format("gnuplot said: %s", *line);
    if (lines.count > 0)
        return format("gnuplot said: %s", LAST(lines));
    return status == PROGRAM_NOT_FOUND ? NO_GNUPLOT
                                       : format("gnuplot ended with status %d", status);
}

/* So that a format which this gnuplot lacks does not cost the others. Each cause is told once. */
static void draw_one_by_one(struct figure *figure, const char *folder, names endings, names *told) {
    figure->trouble = NULL;
    EACH (ending, endings) {
        const char *trouble = draw(figure, folder, NAMES(*ending));
        figure->trouble = figure->trouble ? figure->trouble : trouble;
        if (!trouble)
            continue;
        const char *message =
            strstr(trouble, NO_TERMINAL)
                ? format("this gnuplot cannot draw .%s files: it was built without %s", *ending,
                         same(*ending, "gif") ? "libgd" : "cairo")
                : format("%s.%s was not drawn; %s", figure->name, *ending, trouble);
        if (!listed(*told, message))
            inform("%s", message);
        PUSH(*told, message);
    }
}

bool figures_draw(struct figure *figures, size_t count, const char *folder) {
    const char *plots = format("%s/plots", folder);
    require_writable_folder(plots);
    for (const struct builtin_file *file = BUILTIN_FILES; file->path; file++)
        if (starts_with(file->path, "plots/"))
            write_text(format("%s/%s", folder, file->path), file->content);
    names told = {0};
    for (struct figure *figure = figures; figure < figures + count; figure++) {
        write_text(format("%s/figure-%s.gp", plots, figure->name), script_of(figure));
        const names endings = split(figure->ending ? figure->ending : "svg png pdf", " ");
        figure->trouble = listed(told, NO_GNUPLOT) ? NO_GNUPLOT : draw(figure, folder, endings);
        if (figure->trouble == NO_GNUPLOT && !listed(told, NO_GNUPLOT)) {
            PUSH(told, NO_GNUPLOT);
            inform("%s, so no figures were drawn; install it (Debian: gnuplot-nox) and run this "
                   "report again",
                   NO_GNUPLOT);
        } else if (figure->trouble && figure->trouble != NO_GNUPLOT)
            draw_one_by_one(figure, folder, endings, &told);
    }
    return told.count == 0;
}
