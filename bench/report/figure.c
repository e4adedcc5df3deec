#include "bench/report/figure.h"

#include <math.h>
#include <stdio.h>

#include "bench/report/escape.h"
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

bool figures_draw(const struct figure *figures, size_t count, const char *folder) {
    const char *plots = format("%s/plots", folder);
    require_writable_folder(plots);
    for (const struct builtin_file *file = BUILTIN_FILES; file->path; file++)
        if (starts_with(file->path, "plots/"))
            write_text(format("%s/%s", folder, file->path), file->content);
    bool has_gnuplot = true, all_drawn = true;
    for (const struct figure *figure = figures; figure < figures + count; figure++) {
        const char *script = format("figure-%s.gp", figure->name);
        write_text(format("%s/%s", plots, script), script_of(figure));
        text output = {0};
        const int status = has_gnuplot ? run_program(NAMES("gnuplot", "--default-settings", script),
                                                     plots, true, &output)
                                       : PROGRAM_NOT_FOUND;
        if (status == 0)
            continue;
        if (status != PROGRAM_NOT_FOUND)
            inform("gnuplot could not draw %s:\n%s", figure->name,
                   trimmed(text_of(&output), output.count));
        else if (has_gnuplot)
            inform("gnuplot was not found, so no figures were drawn; install it (Debian: "
                   "gnuplot-nox) and run this report again");
        has_gnuplot = status != PROGRAM_NOT_FOUND;
        all_drawn = false;
        const names endings = NAMES("svg", "png", "pdf", "gif");
        EACH (ending, endings)
            remove(format("%s/%s.%s", folder, figure->name,
                          *ending)); /* half drawn, if there at all */
    }
    return all_drawn;
}
