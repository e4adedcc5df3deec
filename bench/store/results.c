#include "bench/store/results.h"

#include <math.h>
#include <stdlib.h>

#include "bench/plugin/plugins.h"
#include "bench/store/h5.h"

enum { FORMAT_VERSION = 1 };

static const struct column SAMPLE_COLUMNS[] = {
    {"cpu_seconds", COLUMN_REAL, offsetof(struct sample, cpu)},
    {"wall_seconds", COLUMN_REAL, offsetof(struct sample, wall)},
    {"yardstick_seconds", COLUMN_REAL, offsetof(struct sample, yardstick)}};

static double *sample_field(struct sample *sample, const struct column *column) {
    return (double *)((char *)sample + column->offset);
}

static void write_reals(const struct h5 *h5, const char *path, numbers values) {
    h5_write_numbers(h5, path, H5T_NATIVE_DOUBLE, values.at, values.count, 1);
}

/* Lists of different lengths lie end to end; the row of each says where it starts and its count. */
static void write_extents(const struct h5 *h5, const char *prefix, const long *counts,
                          size_t rows) {
    long *starts = take(rows, sizeof *starts);
    for (size_t i = 1; i < rows; i++)
        starts[i] = starts[i - 1] + counts[i - 1];
    h5_write_numbers(h5, format("%sstart", prefix), H5T_NATIVE_LONG, starts, rows, 1);
    h5_write_numbers(h5, format("%scount", prefix), H5T_NATIVE_LONG, counts, rows, 1);
}

static void write_runs(const struct h5 *h5, runs all) {
    h5_make_group(h5, "/runs");
    for (const struct column *column = RUN_COLUMNS; column->name; column++) {
        const char *path = format("/runs/%s", column->name);
        const size_t size = column->type == COLUMN_REAL   ? sizeof(double)
                            : column->type == COLUMN_TEXT ? sizeof(char *)
                                                          : sizeof(long);
        void *values = allocate(all.count, size);
        for (size_t i = 0; i < all.count; i++)
            memcpy((char *)values + i * size, run_field(all.at[i], column), size);
        if (column->type == COLUMN_TEXT)
            h5_write_texts(h5, path, (names){values, all.count, 0});
        else
            h5_write_numbers(h5, path,
                             column->type == COLUMN_REAL ? H5T_NATIVE_DOUBLE : H5T_NATIVE_LONG,
                             values, all.count, 1);
        free(values);
    }
    long *counts = take(all.count, sizeof *counts);
    size_t total = 0;
    for (size_t i = 0; i < all.count; total += all.at[i++]->samples.count)
        counts[i] = (long)all.at[i]->samples.count;
    write_extents(h5, "/runs/sample_", counts, all.count);

    h5_make_group(h5, "/samples");
    for (size_t c = 0; c < COUNT_OF(SAMPLE_COLUMNS); c++) {
        numbers values = {allocate(total, sizeof(double)), 0, total};
        EACH (run, all)
            EACH (sample, (*run)->samples)
                values.at[values.count++] = *sample_field(sample, &SAMPLE_COLUMNS[c]);
        write_reals(h5, format("/samples/%s", SAMPLE_COLUMNS[c].name), values);
        free(values.at);
    }
}

static void write_sources(const struct h5 *h5, const char *group, sources files) {
    names paths = {0}, contents = {0};
    EACH (file, files) {
        PUSH(paths, valid_utf8(file->path));
        PUSH(contents, file->content);
    }
    h5_make_group(h5, group);
    h5_write_texts(h5, format("%s/path", group), paths);
    h5_write_texts(h5, format("%s/text", group), contents);
}

static void write_curves(const struct h5 *h5, const struct results *results) {
    names studies = {0}, titles = {0};
    numbers times = {0};
    LIST(long) counts = {0};
    size_t total = 0;
    EACH (curve, results->curves) {
        PUSH(studies, curve->study);
        PUSH(titles, curve->name);
        PUSH(times, curve->time);
        PUSH(counts, (long)curve->values.count);
        total += curve->values.count;
    }
    numbers values = {allocate(total, sizeof(double)), 0, total};
    EACH (curve, results->curves)
        EACH (value, curve->values)
            values.at[values.count++] = *value;
    h5_make_group(h5, "/curves");
    h5_write_texts(h5, "/curves/study", studies);
    h5_write_texts(h5, "/curves/name", titles);
    write_reals(h5, "/curves/time", times);
    write_extents(h5, "/curves/", counts.at, counts.count);
    write_reals(h5, "/curves/values", values);
    free(values.at);
}

void results_write(const struct results *results, const char *path) {
    struct h5 h5 = h5_create_in_memory(path);
    h5_set_format(&h5, "results", FORMAT_VERSION);
    h5_make_group(&h5, "/provenance");
    EACH (fact, results->provenance)
        h5_set_text(&h5, "/provenance", fact->name, fact->value);
    h5_make_group(&h5, "/configs");
    write_sources(&h5, "/configs/sweep", results->sweep_files);
    write_sources(&h5, "/configs/cases", results->case_files);
    write_runs(&h5, results->runs);
    write_curves(&h5, results);
    h5_close(&h5);
}

static void require_rows(const struct h5 *h5, const char *path, size_t found, size_t rows) {
    if (found != rows)
        fatal("%s is damaged: %s has %zu rows where %zu belong", h5->path, path, found, rows);
}

static numbers read_reals(const struct h5 *h5, const char *path, size_t rows) {
    const numbers values = h5_read_numbers(h5, path);
    require_rows(h5, path, values.count, rows);
    return values;
}

static names read_texts(const struct h5 *h5, const char *path, size_t rows) {
    const names texts = h5_read_texts(h5, path);
    require_rows(h5, path, texts.count, rows);
    return texts;
}

/* The lists that write_extents describes, as parts of the dataset at `path`. */
static numbers *read_lists(const struct h5 *h5, const char *prefix, const char *path, size_t rows) {
    const numbers all = h5_read_numbers(h5, path);
    const numbers starts = read_reals(h5, format("%sstart", prefix), rows),
                  counts = read_reals(h5, format("%scount", prefix), rows);
    numbers *lists = take(rows, sizeof *lists);
    for (size_t i = 0; i < rows; i++) {
        if (!(starts.at[i] >= 0 && counts.at[i] >= 0 &&
              starts.at[i] + counts.at[i] <= (double)all.count))
            fatal("%s is damaged: row %zu points outside %s", h5->path, i, path);
        lists[i] = (numbers){all.at + (size_t)starts.at[i], (size_t)counts.at[i], 0};
    }
    return lists;
}

static void read_column(const struct h5 *h5, const struct column *column, runs all) {
    const char *path = format("/runs/%s", column->name);
    const names required = NAMES("scheme", "n", "error_linf", "cpu_seconds", "wall_seconds");
    if (!h5_exists(h5, path) && !listed(required, column->name))
        return; /* a column that a later release added */
    const names texts = column->type == COLUMN_TEXT ? read_texts(h5, path, all.count) : (names){0};
    const numbers values =
        column->type != COLUMN_TEXT ? read_reals(h5, path, all.count) : (numbers){0};
    for (size_t i = 0; i < texts.count; i++)
        *(const char **)run_field(all.at[i], column) = texts.at[i];
    for (size_t i = 0; i < values.count; i++) {
        if (column->type == COLUMN_REAL)
            *(double *)run_field(all.at[i], column) = values.at[i];
        else if (fabs(values.at[i]) < 1e18)
            *(long *)run_field(all.at[i], column) = (long)values.at[i];
    }
}

static runs read_runs(const struct h5 *h5) {
    runs all = {0};
    for (size_t rows = h5_read_numbers(h5, "/runs/n").count; all.count < rows;) {
        PUSH(all, run_blank());
        LAST(all)->status = STATUS_OK;
    }
    for (const struct column *column = RUN_COLUMNS; column->name; column++)
        read_column(h5, column, all);
    for (size_t c = 0; h5_exists(h5, "/samples") && c < COUNT_OF(SAMPLE_COLUMNS); c++) {
        const numbers *lists = read_lists(h5, "/runs/sample_",
                                          format("/samples/%s", SAMPLE_COLUMNS[c].name), all.count);
        for (size_t i = 0; i < all.count; i++)
            for (size_t s = 0; s < lists[i].count; s++) {
                if (c == 0)
                    PUSH(all.at[i]->samples, (struct sample){0});
                *sample_field(&all.at[i]->samples.at[s], &SAMPLE_COLUMNS[c]) = lists[i].at[s];
            }
    }
    return all;
}

static sources read_sources(const struct h5 *h5, const char *group) {
    sources files = {0};
    if (!h5_exists(h5, group))
        return files;
    const names paths = h5_read_texts(h5, format("%s/path", group)),
                contents = read_texts(h5, format("%s/text", group), paths.count);
    for (size_t i = 0; i < paths.count; i++)
        PUSH(files, (struct source){paths.at[i], contents.at[i], false});
    return files;
}

static void read_curves(const struct h5 *h5, struct results *results) {
    const names studies = h5_read_texts(h5, "/curves/study"),
                titles = read_texts(h5, "/curves/name", studies.count);
    const numbers times = read_reals(h5, "/curves/time", studies.count),
                  *values = read_lists(h5, "/curves/", "/curves/values", studies.count);
    for (size_t i = 0; i < studies.count; i++)
        PUSH(results->curves, (struct curve){studies.at[i], titles.at[i], times.at[i], values[i]});
}

struct results results_read(const char *path) {
    struct h5 h5 = h5_open(path);
    h5_require_format(&h5, "results", FORMAT_VERSION);
    struct results results = {.sweep_files = read_sources(&h5, "/configs/sweep"),
                              .case_files = read_sources(&h5, "/configs/cases"),
                              .runs = read_runs(&h5)};
    const names stored =
        h5_exists(&h5, "/provenance") ? h5_attribute_names(&h5, "/provenance") : (names){0};
    EACH (name, stored) {
        const char *value = h5_text(&h5, "/provenance", *name);
        PUSH(results.provenance, (struct fact){*name, value ? value : ""});
    }
    plugins_recall(fact_value(results.provenance, "plugins"));
    if (h5_exists(&h5, "/curves"))
        read_curves(&h5, &results);
    h5_close(&h5);
    return results;
}

runs results_series(const struct results *results, const char *study, const char *method) {
    runs series = {0};
    EACH (run, results->runs) {
        if (!same((*run)->study, study) || !same((*run)->method, method))
            continue;
        PUSH(series, *run);
        for (size_t i = series.count - 1; i > 0 && series.at[i - 1]->n > (*run)->n; i--) {
            series.at[i] = series.at[i - 1];
            series.at[i - 1] = *run;
        }
    }
    return series;
}

struct run *results_find(const struct results *results, const char *study, const char *method,
                         long n) {
    EACH (run, results->runs)
        if ((*run)->n == n && same((*run)->study, study) && same((*run)->method, method))
            return *run;
    return NULL;
}

const struct curve *results_curve(const struct results *results, const char *study,
                                  const char *name, double time) {
    EACH (curve, results->curves)
        if (curve->time == time && same(curve->study, study) && same(curve->name, name))
            return curve;
    return NULL;
}
