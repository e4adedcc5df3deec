/* The answer to "which scheme, when?": one table and one figure for all the leaderboard studies of
 * a sweep, and for each case the best that each family can do at any cost. */
#include "bench/study/leaderboard.h"

#include <math.h>
#include <stdlib.h>

#include "bench/report/report.h"
#include "bench/run/command.h"

static names families_of(runs all) {
    names families = {0};
    for (size_t i = 0; jb_scheme_at(i); i++)
        EACH (run, all)
            if (same((*run)->scheme, jb_scheme_at(i)->name) && !listed(families, run_family(*run)))
                PUSH(families, run_family(*run));
    return families;
}

static int cheapest_first(const void *a, const void *b) {
    const double x = (*(struct run *const *)a)->cpu_seconds,
                 y = (*(struct run *const *)b)->cpu_seconds;
    return (x > y) - (x < y);
}

runs pareto_front(runs members, enum measure measure) {
    runs front = {0};
    EACH (run, members)
        if (is_on_pareto_front(*run, (run_groups){.at = &members, .count = 1}, measure))
            PUSH(front, *run);
    if (front.count > 0)
        qsort(front.at, front.count, sizeof(struct run *), cheapest_first);
    return front;
}

struct figure family_figure(const char *name, const char *title, runs all, enum measure measure) {
    const names families = families_of(all);
    run_groups fronts = {0};
    EACH (family, families) {
        runs members = {0};
        EACH (run, all)
            if (same(run_family(*run), *family))
                PUSH(members, *run);
        PUSH(fronts, pareto_front(members, measure));
    }
    struct figure figure = work_precision_figure(name, title, fronts, families, measure);
    EACH (series, figure.series) {
        series->scheme = series->label;
        series->label = format("best %s", series->label);
    }
    figure_set_number(&figure, "is_dense", 1);
    return figure;
}

const char *rules_text(const struct run *run, const struct constraints *constraints) {
    return joined(
        split(format("%s\n%s", run_regime_text(run), constraints_text(constraints)), "\n"), ", ");
}

/* One target of one study. */
struct heat {
    const struct study *study;
    double target;
    runs all;
    runs leaders; /* each family's cheapest stable run that met the target, cheapest first */
    const struct run
        *unstable; /* one with a growing mode that is cheaper than all those, or NULL */
};

static const struct run *leader_of(const struct heat *heat, const char *family) {
    EACH (run, heat->leaders)
        if (same(run_family(*run), family))
            return *run;
    return NULL;
}

static struct heat heat_of(const struct results *results, const struct study *study,
                           double target) {
    struct heat heat = {.study = study, .target = target};
    const char *name = leaderboard_heat(study, target);
    runs rows = {0};
    EACH (run, results->runs)
        if (same((*run)->study, name))
            PUSH(heat.all, *run);
    /* What met a tighter target meets this one, and its search may have found a better step. */
    EACH (tighter, study->targets) {
        const char *its_name = leaderboard_heat(study, *tighter);
        EACH (run, results->runs)
            if (*tighter <= target && same((*run)->study, its_name) && !run_is_probe(*run))
                PUSH(rows, *run);
    }
    if (rows.count > 0)
        qsort(rows.at, rows.count, sizeof(struct run *), cheapest_first);
    EACH (run, rows)
        if (jb_scheme_has_quality((*run)->scheme, JB_HAS_GROWING_MODE))
            heat.unstable = heat.unstable || heat.leaders.count ? heat.unstable : *run;
        else if (!leader_of(&heat, run_family(*run)))
            PUSH(heat.leaders, *run);
    return heat;
}

static const char *margin_text(double margin) {
    /* So far behind, the budget seldom lets a family's tuning end, and a figure would be unfair. */
    return margin > 100 ? ">100" : format(margin < 9.95 ? "%.1f" : "%.0f", margin);
}

/* As in `rank`, where the confidence intervals overlap. */
static bool is_tie(const struct heat *heat) {
    return heat->leaders.count > 1 &&
           heat->leaders.at[1]->cpu_seconds_low <= heat->leaders.at[0]->cpu_seconds_high;
}

static void add_row(struct table *table, const struct heat *heat, names families) {
    const struct run *winner = heat->leaders.count ? heat->leaders.at[0] : run_blank();
    const double known = heat->leaders.count ? 1 : NAN;
    struct run repeated = *winner;
    repeated.has_copies = heat->study->settings.tracers > 1;
    runs made = {0};
    EACH (run, heat->all)
        if (!same((*run)->status, STATUS_EXCLUDED))
            PUSH(made, *run);
    const names entered = families_of(made);
    table_start_row(table);
    table_text(table, "case", "Case", heat->study->title);
    table_text(table, "measure", "Measure", MEASURES[heat->study->measure].name);
    table_number(table, "target", "Target", heat->target, format("%g", heat->target));
    table_text(table, "scheme", "Winner", heat->leaders.count ? winner->scheme : "none");
    table_text(table, "tie", "Ties with", is_tie(heat) ? heat->leaders.at[1]->scheme : "");
    table_integer(table, "n", "N", known * (double)winner->n);
    table_integer(table, "unknowns", "Unknowns", winner->unknowns);
    table_integer(table, "steps", "Steps", known * (double)winner->steps);
    table_text(table, "rk", "Stepper", winner->rk);
    table_text(table, "feet", "Feet",
               jb_scheme_has_quality(winner->scheme, JB_HAS_CHOICE_OF_FEET) ? winner->feet : "");
    table_number(table, "cpu_seconds", "CPU", winner->cpu_seconds,
                 duration_text(winner->cpu_seconds));
    table_number(table, "memory_bytes", "Memory", winner->memory_bytes,
                 bytes_text(winner->memory_bytes));
    EACH (family, families) {
        const struct run *leader = leader_of(heat, *family);
        const double margin = leader                     ? leader->cpu_seconds / winner->cpu_seconds
                              : listed(entered, *family) ? INFINITY
                                                         : NAN;
        table_number(table, *family, *family, margin,
                     isinf(margin)      ? "miss"
                     : leader == winner ? "1"
                                        : margin_text(margin));
    }
    table_text(table, "unstable", "Cheaper, unstable",
               heat->unstable ? format("%s, %s", heat->unstable->scheme,
                                       duration_text(heat->unstable->cpu_seconds))
                              : "");
    table_text(table, "command", "",
               heat->leaders.count
                   ? command_text(run_command(&repeated, heat->study->case_name,
                                              heat->study->settings.options.isa, true))
                   : "");
}

static const char *lead_text(const struct heat *heat) {
    if (heat->leaders.count < 2)
        return heat->leaders.count ? "no other family got there" : "within the budget";
    const struct run *second = heat->leaders.at[1];
    const char *margin = margin_text(second->cpu_seconds / heat->leaders.at[0]->cpu_seconds);
    return is_tie(heat)          ? format("ties with %s", second->scheme)
           : same(margin, "1.0") ? format("just ahead of %s", second->scheme)
                                 : format("%sx ahead of %s", margin, second->scheme);
}

static void add_tile(struct figure *figure, const struct heat *heat, size_t row, size_t column) {
    const bool is_won = heat->leaders.count > 0;
    struct series tile = {.scheme = is_won ? run_family(heat->leaders.at[0]) : "",
                          .label = format("%s|%g|%s|%s", heat->study->title, heat->target,
                                          is_won ? heat->leaders.at[0]->scheme : "none",
                                          lead_text(heat))};
    push_point(&tile.points, (double)column, (double)row);
    PUSH(figure->series, tile);
}

static const char *tally_text(names winners, size_t heats) {
    names seen = {0}, parts = {0};
    for (size_t most = winners.count; most > 0; most--)
        EACH (family, winners) {
            size_t wins = 0;
            EACH (other, winners)
                wins += same(*other, *family);
            if (wins == most && !listed(seen, *family)) {
                PUSH(seen, *family);
                PUSH(parts, format("%s %zu", *family, wins));
            }
        }
    return format("Wins by family, out of %zu: %s.", heats,
                  parts.count ? joined(parts, ", ") : "none");
}

void report_add_leaderboard(struct report *report, const struct sweep *sweep) {
    struct table table = {
        .name = "leaderboard",
        .title = "The cheapest scheme at its tuned step, and each family's cost over it",
        .is_main = true};
    struct figure tiles = {.name = "leaderboard",
                           .title = "Which scheme, when?",
                           .script = "leaderboard.gp",
                           .is_main = true};
    LIST(struct heat) heats = {0};
    runs every = {0};
    names winners = {0};
    size_t rows = 0, columns = 0;
    EACH (study, sweep->studies) {
        runs of_study = {0};
        for (size_t i = 0; i < study->targets.count; i++) {
            const struct heat heat = heat_of(report->results, study, study->targets.at[i]);
            EACH (run, heat.all) {
                PUSH(of_study, *run);
                PUSH(every, *run);
            }
            if (heat.all.count == 0)
                continue;
            PUSH(heats, heat);
            const char *rules = rules_text(heat.all.at[0], &study->constraints),
                       *remark = format("%s: %s.", study->title, rules);
            if (*rules && !listed(table.remarks, remark))
                PUSH(table.remarks, remark);
            add_tile(&tiles, &heat, rows, i);
            columns = i + 1 > columns ? i + 1 : columns;
            if (heat.leaders.count > 0)
                PUSH(winners, run_family(heat.leaders.at[0]));
        }
        rows += of_study.count > 0;
        const struct figure figure =
            family_figure(slug(study->name), study->title, of_study, study->measure);
        if (figure.series.count > 0)
            PUSH(report->figures, figure);
    }
    if (heats.count == 0)
        return;
    const names families = families_of(every);
    EACH (heat, heats)
        add_row(&table, heat, families);
    PUSH(table.remarks,
         "A family's figure is the CPU time of its cheapest scheme over the winner's. 'miss' means "
         "that none reached the target within the budget; a dash, that none can run the case under "
         "its constraints. A scheme with a growing mode counts for nothing. The CSV file has the "
         "command that repeats each winner's run.");
    figure_set_number(&tiles, "rows", (double)rows);
    figure_set_number(&tiles, "columns", (double)columns);
    figure_set_number(&tiles, "width", 1.6 + 2.6 * (double)columns);
    figure_set_number(&tiles, "height", 0.9 + 0.48 * (double)rows);
    PUSH(report->tables, table);
    PUSH(report->figures, tiles);
    PUSH(report->verdict, tally_text(winners, heats.count));
}
