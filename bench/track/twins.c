/* A sweep makes the same runs each time, so a run with no twin is a regression. A ranking picks its
 * runs by the clock: there, only a whole scheme can be said to have vanished. */
#include "bench/track/twins.h"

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

/* A new run, with the names that it is looked up by. */
struct offer {
    const struct run *run;
    const char *name, *series;
    bool is_taken;
};
typedef LIST(struct offer) offers;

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

/* Of the same scheme in the same ranking: its best run, or else any; NULL if it has none. */
static struct offer *best_of_scheme(const struct run *old, offers new) {
    struct offer *best = NULL;
    EACH (offer, new)
        if (same(offer->run->study, old->study) && same(offer->run->scheme, old->scheme) &&
            same(offer->run->case_name, old->case_name) &&
            (!best || !same(offer->run->role, ROLE_PROBE)))
            best = offer;
    return best;
}

static void pair_swept(struct compared_row *row, offers new) {
    row->new = take_coarsest(row->old, new);
    row->new = row->new ? row->new : take_same_grid(row->old, new);
    /* A search may take another path. */
    if (!row->new && (!same(row->old->role, ROLE_PROBE) || !has_series(new, row->old)))
        row_regress(row, "vanished");
}

static void pair_ranked(struct compared_row *row, offers new) {
    const struct run *old = row->old;
    row->new = take_same_grid(old, new);
    if (!row->new &&same(old->method, old->scheme)) /* at its default step */
        row->new = take_coarsest(old, new);
    if (row->new)
        return;
    struct offer *best = best_of_scheme(old, new);
    if (!best) {
        row_regress(row, "vanished");
    } else if (!same(old->role, ROLE_PROBE) && same(best->run->role, ROLE_PROBE)) {
        row->is_undecided = true;
        PUSH(row->findings, "undecided: the new ranking ended before this scheme met the target");
    } else if (!same(old->role, ROLE_PROBE)) {
        best->is_taken = row->has_other_settings = true;
        row->new = best->run;
        PUSH(row->findings, format("the new ranking ended on %s, N = %s", best->run->method,
                                   run_grid_text(best->run)));
    }
}

compared_rows pair_runs(const struct results *old, const struct results *new) {
    const names ranked = ranked_studies(old);
    offers offered = {0};
    EACH (run, new->runs)
        PUSH(offered,
             (struct offer){.run = *run, .name = run_name(*run), .series = series_name(*run)});
    compared_rows rows = {0};
    EACH (run, old->runs) {
        struct compared_row row = {
            .old = *run, .is_ranked = listed(ranked, (*run)->study), .time_ratio = NAN, .p = NAN};
        (row.is_ranked ? pair_ranked : pair_swept)(&row, offered);
        PUSH(rows, row);
    }
    EACH (offer, offered) {
        struct compared_row row = {.new = offer->run, .time_ratio = NAN, .p = NAN};
        PUSH(row.findings, "new");
        if (!offer->is_taken)
            PUSH(rows, row);
    }
    return rows;
}
