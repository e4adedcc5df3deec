/* The answer to "which scheme, when?": a table for each board of a sweep, one figure for them
 * all, and for each case the best that each family can do at any cost. */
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

static runs members_of(runs all, const char *family) {
    runs members = {0};
    EACH (run, all)
        if (same(run_family(*run), family))
            PUSH(members, *run);
    return members;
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
    EACH (family, families)
        PUSH(fronts, pareto_front(members_of(all, *family), measure));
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

typedef LIST(struct heat) heats;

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

/* A family is known to be behind if even its most accurate run took longer than the winner. */
static const char *miss_text(const struct heat *heat, const char *family) {
    const runs front = pareto_front(members_of(heat->all, family), heat->study->measure);
    const double margin = front.count > 0 && heat->leaders.count > 0
                              ? LAST(front)->cpu_seconds / heat->leaders.at[0]->cpu_seconds
                              : 0;
    return margin >= 2 ? format("miss (>%.0f)", floor(fmin(margin, 100))) : "miss";
}

/* As in `rank`, where the confidence intervals overlap. */
static bool is_tie(const struct heat *heat) {
    return heat->leaders.count > 1 &&
           heat->leaders.at[1]->cpu_seconds_low <= heat->leaders.at[0]->cpu_seconds_high;
}

static const char *command_of(const struct heat *heat) {
    if (heat->leaders.count == 0)
        return "";
    struct run winner = *heat->leaders.at[0];
    winner.has_copies = heat->study->settings.tracers > 1;
    return command_text(
        run_command(&winner, heat->study->case_name, heat->study->settings.options.isa, true));
}

static void add_row(struct table *table, const struct heat *heat, names families) {
    const struct run *winner = heat->leaders.count ? heat->leaders.at[0] : run_blank();
    const double known = heat->leaders.count ? 1 : NAN;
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
                     isinf(margin)      ? miss_text(heat, *family)
                     : leader == winner ? "1"
                                        : margin_text(margin));
    }
    table_text(table, "unstable", "Cheaper, unstable",
               heat->unstable ? format("%s, %s", heat->unstable->scheme,
                                       duration_text(heat->unstable->cpu_seconds))
                              : "");
    table_text(table, "command", "", command_of(heat));
    table_text(table, "board", "", heat->study->board);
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

static void add_tile(struct figure *figure, const char *family, const char *label, double column,
                     double row) {
    struct series tile = {.scheme = family, .label = label};
    push_point(&tile.points, column, row);
    PUSH(figure->series, tile);
}

static const char *tally_text(heats all) {
    names winners = {0}, seen = {0}, parts = {0};
    EACH (heat, all)
        if (heat->leaders.count > 0)
            PUSH(winners, run_family(heat->leaders.at[0]));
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
    return format("by family, out of %zu: %s.", all.count,
                  parts.count ? joined(parts, ", ") : "none");
}

/* With each study's rules, once for all that share them. */
static struct table table_of(const char *name, const char *title, heats all) {
    struct table table = {.name = name, .title = title, .is_main = true};
    runs every = {0};
    names rules = {0};
    EACH (heat, all) {
        EACH (run, heat->all)
            PUSH(every, *run);
        PUSH(rules, rules_text(heat->all.at[0], &heat->study->constraints));
    }
    const names families = families_of(every);
    for (size_t i = 0; i < all.count; i++) {
        add_row(&table, &all.at[i], families);
        names having = {0};
        for (size_t k = 0; k < all.count; k++)
            if (same(rules.at[k], rules.at[i]) && !listed(having, all.at[k].study->title))
                PUSH(having, all.at[k].study->title);
        const char *remark = format("Rules of '%s': %s.", joined(having, "', '"), rules.at[i]);
        if (*rules.at[i] && !listed(table.remarks, remark))
            PUSH(table.remarks, remark);
    }
    return table;
}

static struct table commands_of(heats all) {
    struct table table = {.name = "leaderboard-commands",
                          .title = "The commands that repeat the winners' runs"};
    EACH (heat, all) {
        table_start_row(&table);
        table_text(&table, "study", "Study", heat->study->name);
        table_number(&table, "target", "Target", heat->target, format("%g", heat->target));
        table_text(&table, "command", "Command", command_of(heat));
    }
    return table;
}

/* Those that have been run. Each study gets its figure. */
static heats heats_on(struct report *report, const struct sweep *sweep, const char *board) {
    heats all = {0};
    EACH (study, sweep->studies) {
        runs of_study = {0};
        for (size_t i = 0; same(study->board, board) && i < study->targets.count; i++) {
            const struct heat heat = heat_of(report->results, study, study->targets.at[i]);
            EACH (run, heat.all)
                PUSH(of_study, *run);
            if (heat.all.count > 0)
                PUSH(all, heat);
        }
        const struct figure figure = family_figure(
            slug(study->name), *board ? format("%s (%s)", study->title, board) : study->title,
            of_study, study->measure);
        if (figure.series.count > 0)
            PUSH(report->figures, figure);
    }
    return all;
}

enum { TILES_ACROSS = 4 };

/* Returns the rows that are then taken. A board's title takes a part of one. */
static double add_tiles(struct figure *figure, const char *title, heats all, double rows) {
    if (title)
        add_tile(figure, "", title, -1, rows);
    rows += title ? 0.7 : 0;
    for (size_t i = 0; i < all.count; i++) {
        const struct heat *heat = &all.at[i];
        const bool is_won = heat->leaders.count > 0;
        add_tile(figure, is_won ? run_family(heat->leaders.at[0]) : "",
                 format("%s|%s|%s, to %g", is_won ? heat->leaders.at[0]->scheme : "none",
                        lead_text(heat), heat->study->title, heat->target),
                 (double)(i % TILES_ACROSS), rows + floor((double)i / TILES_ACROSS));
    }
    return rows + ceil((double)all.count / TILES_ACROSS);
}

void report_add_leaderboard(struct report *report, const struct sweep *sweep) {
    static const char LEGEND[] =
        "A family's figure is the CPU time of its cheapest scheme over the winner's. 'miss' means "
        "that none reached the target within the budget, and 'miss (>5)' that the most accurate "
        "run took over 5 times as long as the winner's. A dash means that none can run the case "
        "under its rules. A scheme with a growing mode counts for nothing.";
    struct figure tiles = {.name = "leaderboard",
                           .title = "Which scheme, when?",
                           .script = "leaderboard.gp",
                           .is_main = true};
    heats every = {0};
    double rows = 0;
    /* The studies that are on no board come last. */
    for (size_t i = 0; i <= sweep->boards.count; i++) {
        const struct board board = i < sweep->boards.count
                                       ? sweep->boards.at[i]
                                       : (struct board){.name = "", .title = "Other races"};
        const heats all = heats_on(report, sweep, board.name);
        EACH (heat, all)
            PUSH(every, *heat);
        if (all.count == 0)
            continue;
        const bool is_alone = sweep->boards.count == 0;
        rows = add_tiles(&tiles, is_alone ? NULL : board.title, all, rows);
        PUSH(report->verdict,
             format("%s %s", is_alone ? "Wins" : format("%s: wins", board.title), tally_text(all)));
        if (!is_alone)
            PUSH(report->tables,
                 table_of(format("leaderboard-%s", *board.name ? slug(board.name) : "other"),
                          board.title, all));
    }
    if (every.count == 0)
        return;
    struct table whole =
        table_of("leaderboard",
                 "The cheapest scheme at its tuned step, and each family's cost over it", every);
    whole.is_detail = sweep->boards.count > 0;
    if (whole.is_detail)
        PUSH(LAST(report->tables).remarks, LEGEND);
    PUSH(whole.remarks, LEGEND);
    PUSH(report->tables, whole);
    PUSH(report->tables, commands_of(every));
    figure_set_number(&tiles, "rows", rows);
    figure_set_number(&tiles, "columns", TILES_ACROSS);
    figure_set_number(&tiles, "width", 2.5 * TILES_ACROSS);
    figure_set_number(&tiles, "height", 0.6 + 0.52 * rows);
    PUSH(report->figures, tiles);
}
