/* Puts a report together, and writes it out. */
#include "bench/report/report.h"

#include <stdio.h>
#include <stdlib.h>

#include "bench/report/escape.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"

static size_t count_status(const struct results *results, const char *status) {
    size_t count = 0;
    EACH (run, results->runs)
        count += same((*run)->status, status);
    return count;
}

static names leading_verdict(const struct report *report) {
    names verdict = {0};
    const int compared = report->matches + report->mismatches;
    if (same(fact_value(report->results->provenance, "finished"), "no"))
        PUSH(verdict, "This sweep is unfinished.");
    if (report->label)
        PUSH(verdict, format("%s.", report->label));
    if (report->mismatches)
        PUSH(verdict, format("MISMATCH: %d of the %d errors that should match the paper are off by "
                             "more than 1%%.",
                             report->mismatches, compared));
    else if (compared)
        PUSH(verdict,
             format("All %d errors that should match the paper do, to within 1%%.", compared));
    if (report->explained)
        PUSH(verdict, format("Rows that differ for a reason given in their footnotes: %d.",
                             report->explained));
    const size_t diverged = count_status(report->results, STATUS_DIVERGED),
                 failed = count_status(report->results, STATUS_FAILED);
    PUSH(verdict, format("Runs: %zu, of which %zu diverged%s.", report->results->runs.count,
                         diverged, failed ? format(" and %zu could not be made", failed) : ""));
    size_t warned = 0;
    EACH (run, report->results->runs)
        warned += *(*run)->warnings != '\0';
    if (warned > 0)
        PUSH(verdict, format("Runs with warnings: %zu.", warned));
    return verdict;
}

void report_add_warnings(struct report *report, runs all) {
    enum { MOST_SHOWN = 30 };
    names texts = {0};
    EACH (run, all) {
        const names warnings = run_warnings(*run);
        EACH (warning, warnings)
            if (!listed(texts, *warning))
                PUSH(texts, *warning);
    }
    for (size_t i = 0; i < texts.count && i < MOST_SHOWN; i++) {
        runs having = {0};
        EACH (run, all)
            if (strstr((*run)->warnings, texts.at[i]))
                PUSH(having, *run);
        if (having.count > 0)
            PUSH(report->warnings,
                 format("%s at N = %s in %s%s: %s.", having.at[0]->method,
                        run_grid_text(having.at[0]), having.at[0]->study,
                        having.count > 1 ? format(", and %zu more", having.count - 1) : "",
                        texts.at[i]));
    }
    if (texts.count > MOST_SHOWN)
        PUSH(report->warnings,
             format("There are %zu more in results.h5.", texts.count - MOST_SHOWN));
}

static void add_imported_methods(const struct results *results, struct study *study) {
    EACH (run, results->runs)
        if (same((*run)->role, ROLE_IMPORTED) && same((*run)->study, study->name) &&
            !study_method(study, (*run)->method))
            PUSH(study->methods, (struct method){.name = (*run)->method,
                                                 .label = (*run)->method,
                                                 .note = "Imported: measured by another program.",
                                                 .settings.options.scheme = (*run)->scheme});
}

struct report report_of_sweep(const struct results *results) {
    struct sweep *sweep = take(1, sizeof *sweep);
    if (results->sweep_files.count == 0)
        fatal("these results hold no sweep file to report by");
    if (!sweep_parse(results->sweep_files, sweep))
        give_up();
    struct report report = {
        .results = results, .name = "report", .title = sweep->title, .label = sweep->label};
    report_add_leaderboard(&report, sweep);
    runs warned = {0};
    EACH (run, results->runs) /* a leaderboard's probes try steps that are meant to fail */
        if (!run_is_probe(*run) || report.tables.count == 0)
            PUSH(warned, *run);
    EACH (study, sweep->studies) {
        if (study->kind == STUDY_LEADERBOARD)
            continue;
        if (study->kind == STUDY_SCALING || study->kind == STUDY_MIXING) {
            (study->kind == STUDY_SCALING ? report_add_scaling : report_add_mixing)(&report, study);
            continue;
        }
        add_imported_methods(results, study);
        report_add_tables(&report, sweep, study);
        report_add_figures(&report, sweep, study);
    }
    report_add_warnings(&report, warned);
    const names findings = report.verdict;
    report.verdict = leading_verdict(&report);
    EACH (finding, findings)
        PUSH(report.verdict, *finding);
    return report;
}

int report_exit_status(const struct report *report) {
    return report->mismatches || count_status(report->results, STATUS_FAILED) ? EXIT_FAILED
                                                                              : EXIT_FINE;
}

void report_print(const struct report *report) {
    EACH (table, report->tables)
        if (!table->is_detail)
            printf("%s\n", table_terminal(table));
    EACH (line, report->warnings)
        printf("Warning: %s\n%s", escape_terminal(*line),
               line == &LAST(report->warnings) ? "\n" : "");
    EACH (line, report->verdict)
        printf("%s\n", escape_terminal(*line));
    fflush(stdout);
}

static const char *report_markdown(const struct report *report, const char *figures) {
    text page = {0};
    append(&page, "# %s\n\n", escape_markdown(report->title));
    EACH (line, report->verdict)
        append(&page, "- %s\n", escape_markdown(*line));
    append(&page, "%s", report->warnings.count ? "\n### Warnings\n\n" : "");
    EACH (line, report->warnings)
        append(&page, "- %s\n", escape_markdown(*line));
    EACH (table, report->tables)
        append(&page, "\n%s", table_markdown(table));
    EACH (figure, report->figures)
        if (is_file(format("%s/%s.svg", figures, figure->name)))
            append(&page, "\n![%s](%s.svg)\n", escape_markdown(figure->title), figure->name);
    append(&page, "\n### Machine\n\n");
    EACH (fact, report->results->provenance)
        append(&page, "- %s: %s\n", escape_markdown(fact->name),
               *fact->value ? escape_markdown(fact->value) : "(none)");
    return text_of(&page);
}

/* Files are named after studies, with suffixes, so two could ask for one name. */
static const char *claim_name(names *taken, const char *name) {
    while (listed(*taken, name))
        name = format("%s_", name);
    PUSH(*taken, name);
    return name;
}

void report_write(const struct report *report, const char *folder) {
    const char *draft = draft_of(format("%s/report", folder));
    require_writable_folder(draft);
    names table_names = NAMES(report->name), figure_names = {0};
    EACH (table, report->tables) {
        const char *name = claim_name(&table_names, table->name);
        write_text(format("%s/%s.md", draft, name), table_markdown(table));
        write_text(format("%s/%s.csv", draft, name), table_csv(table));
        write_text(format("%s/%s.tex", draft, name), table_latex(table));
    }
    EACH (figure, report->figures)
        figure->name = claim_name(&figure_names, figure->name);
    const bool all_drawn = figures_draw(report->figures.at, report->figures.count, draft);
    const names endings = NAMES("svg", "png", "pdf");
    EACH (figure, report->figures)
        EACH (ending, endings) {
            const char *name = format("%s.%s", figure->name, *ending);
            if (!all_drawn && !is_file(format("%s/%s", draft, name)) &&
                is_file(format("%s/%s", folder, name)))
                inform("the figure %s in %s is left over from an earlier run", name, folder);
        }
    write_text(format("%s/%s.md", draft, report->name), report_markdown(report, draft));
    write_text(format("%s/%s.html", draft, report->name), report_html(report, draft));
    publish(draft, folder);
}
