/* A sweep makes the same runs each time, so a run with no counterpart is a regression. A ranking
 * picks its runs by their errors and counts, which a change may move: there, only a whole scheme
 * can be said to have vanished. */
#include "bench/track/pairing.h"

#include <math.h>

#include "bench/study/leaderboard.h"

static const char *series_name(const struct run *run) {
    return format("%s%s%s/%s", run->study, *run->study ? "/" : "",
                  *run->method ? run->method : run->scheme, run->case_name);
}

const char *run_name(const struct run *run) {
    return format("%s/%s", series_name(run), run_grid_text(run));
}

/* The studies whose runs a ranking made. */
static names ranked_studies(const struct results *results) {
    names studies = {0};
    if (results_are_of_rank(results)) {
        PUSH(studies, RANK_STUDY);
        PUSH(studies, RANK_ALSO_STUDY);
        return studies;
    }
    bool may_have_any = false;
    EACH (file, results->sweep_files)
        may_have_any |= strstr(file->content, "leaderboard") != NULL;
    struct sweep sweep;
    if (!may_have_any || !sweep_parse(results->sweep_files, &sweep))
        return studies;
    EACH (study, sweep.studies)
        if (study->kind == STUDY_LEADERBOARD)
            EACH (target, study->targets)
                PUSH(studies, leaderboard_heat(study, *target));
    return studies;
}

/* A run, with the names that it is looked up by. */
struct offer {
    const struct run *run;
    const char *name, *series;
    bool is_taken;
};
typedef LIST(struct offer) offers;

static offers offers_of(const struct results *results) {
    offers all = {0};
    EACH (run, results->runs)
        PUSH(all, (struct offer){.run = *run, .name = run_name(*run), .series = series_name(*run)});
    return all;
}

static struct compared_row row_of(const struct run *old, const struct run *new) {
    return (struct compared_row){.old = old, .new = new, .time_ratio = NAN, .p = NAN};
}

static const struct run *take_same_grid(const struct run *old, offers new) {
    const char *name = run_name(old);
    EACH (offer, new)
        if (!offer->is_taken && same(offer->name, name)) {
            offer->is_taken = true;
            return offer->run;
        }
    return NULL;
}

/* Where the new search of the same method ended. */
static const struct run *take_coarsest(const struct run *old, offers new) {
    const char *series = series_name(old);
    EACH (offer, new)
        if (same(old->role, ROLE_COARSEST) && same(offer->run->role, ROLE_COARSEST) &&
            same(offer->series, series)) {
            offer->is_taken |= offer->run->n == old->n;
            return offer->run;
        }
    return NULL;
}

static bool has_series(offers new, const struct run *old) {
    const char *series = series_name(old);
    EACH (offer, new)
        if (same(offer->series, series))
            return true;
    return false;
}

static struct compared_row swept_row(const struct run *old, offers new) {
    const struct run *coarsest = take_coarsest(old, new);
    struct compared_row row = row_of(old, coarsest ? coarsest : take_same_grid(old, new));
    row.is_aside = run_is_probe(old);
    /* A search may take another path. */
    if (!row.new && (!run_is_probe(old) || !has_series(new, old)))
        row_regress(&row, "vanished");
    return row;
}

/* Of the same scheme in the same ranking: its best run, or else its first; NULL if it has none. */
static struct offer *best_of_scheme(const struct run *like, offers all) {
    struct offer *best = NULL;
    EACH (offer, all)
        if (same(offer->run->study, like->study) && same(offer->run->scheme, like->scheme) &&
            same(offer->run->case_name, like->case_name) && (!best || !run_is_probe(offer->run)))
            best = offer;
    return best;
}

/* For a scheme's best run, where the new ranking's best is not the same run. */
static struct compared_row changed_best_row(const struct run *old, struct offer *best) {
    struct compared_row row = row_of(old, NULL);
    row.is_ranked = true;
    if (!best) {
        row_regress(&row, "vanished");
    } else if (run_is_probe(best->run)) {
        row.is_undecided = true;
        PUSH(row.findings, "undecided: the new ranking ended before this scheme met the target");
    } else {
        best->is_taken = row.has_other_settings = true;
        row.new = best->run;
        PUSH(row.findings,
             format("the new ranking ended on %s, N = %s%s", row.new->method,
                    run_grid_text(row.new),
                    same(old->feet, row.new->feet) ? "" : format(", with %s feet", row.new->feet)));
    }
    return row;
}

static void add_ranked_rows(compared_rows *rows, const struct run *run, offers old, offers new) {
    const struct run *counterpart = take_same_grid(run, new);
    struct offer *best = best_of_scheme(run, new);
    const bool is_alike = counterpart && same(counterpart->feet, run->feet),
               is_still_best =
                   is_alike && best && (best->run == counterpart || run_is_probe(best->run));
    if (is_alike) {
        struct compared_row row = row_of(run, counterpart);
        row.is_ranked = true;
        row.is_aside = run_is_probe(run) || !is_still_best;
        PUSH(*rows, row);
    }
    /* A scheme that never met the target has nothing to lose, unless it is gone. */
    const struct offer *own_best = best_of_scheme(run, old);
    if (own_best && own_best->run == run && (run_is_probe(run) ? !best : !is_still_best))
        PUSH(*rows, changed_best_row(run, best));
}

compared_rows pair_runs(const struct results *old, const struct results *new) {
    const names ranked = ranked_studies(old);
    const offers before = offers_of(old), after = offers_of(new);
    compared_rows rows = {0};
    EACH (run, old->runs)
        if (listed(ranked, (*run)->study))
            add_ranked_rows(&rows, *run, before, after);
        else
            PUSH(rows, swept_row(*run, after));
    EACH (offer, after) {
        struct compared_row row = row_of(NULL, offer->run);
        row.is_aside = run_is_probe(offer->run);
        PUSH(row.findings, "new");
        if (!offer->is_taken)
            PUSH(rows, row);
    }
    return rows;
}
