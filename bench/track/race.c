/* Screens every row with a few pairs of runs, and spends the rest of the time on the suspects. */
#include "bench/track/race.h"

#include <math.h>

#include "bench/run/statistics.h"
#include "bench/run/timing.h"
#include "bench/track/compare.h"

enum { SCREENING_ROUNDS = 30, CONFIRMING_ROUNDS = 40 };
/* Valgrind runs some hundred times slower. */
enum { MOST_WITNESSED = 2, SECONDS_FOR_A_WITNESS = 30 };
/* A row is let go once it is shown to be less than this much slower. */
static const double CLEARED_BELOW = 0.04, CLEARING_P = 0.02;
/* So is one whose first pairs all agree to within SUSPECT_ABOVE. */
enum { FEWEST_ROUNDS = 3 };
/* One that was not, and whose median is this much slower, is a suspect. */
static const double SUSPECT_ABOVE = 0.02;
/* Rounds end early for a slowdown this sure. It takes fourteen pairs. */
static const double CONVINCING_P = 1e-4;

static bool is_timed(const struct race_row *row, int side) {
    return row->run[side] && run_is_ok(row->run[side]);
}

/* One run follows the other at once, and they take turns to go first. */
static void time_in_turns(const struct race *race, const struct race_row *row, long round) {
    for (int turn = 0; turn < 2; turn++) {
        const int side = (int)((round + turn) % 2);
        const struct contender *contender = &race->side[side];
        if (is_timed(row, side))
            run_add_sample(
                row->run[side],
                contender_finish(contender, contender_start(contender, row->flags, ANY_CORE)));
    }
}

/* Both at once on one core, which the system hands from one to the other every few milliseconds.
 * So they meet the same slow spells, and their CPU times differ several times less than in turns.
 * Their wall times mean nothing, and each run keeps that of its warm-up. */
static void time_together(const struct race *race, const struct race_row *row, long round,
                          int core) {
    struct child children[2];
    for (int turn = 0; turn < 2; turn++) {
        const int side = (int)((round + turn) % 2);
        children[side] = contender_start(&race->side[side], row->flags, core);
    }
    for (int side = 0; side < 2; side++) {
        struct sample sample = contender_finish(&race->side[side], children[side]);
        sample.wall = row->run[side]->wall_seconds;
        run_add_sample(row->run[side], sample);
    }
}

void race_fixed_rounds(struct race *race, long rounds) {
    for (long round = 0; round < rounds; round++) {
        show_status(format("round %ld of %ld", round + 1, rounds));
        EACH (row, race->rows)
            time_in_turns(race, row, round);
    }
}

static double slowdown_of(const struct race_row *row) {
    return is_timed(row, 0) && is_timed(row, 1)
               ? expm1(median(run_time_changes(row->run[0], row->run[1])))
               : 0;
}

/* The p-value of the slowdown's being above a bar (side 1), or below it (side -1). */
static double p_beyond(const struct race_row *row, double bar, double side) {
    const numbers changes = run_time_changes(row->run[0], row->run[1]);
    EACH (change, changes)
        *change = side * (*change - log1p(bar));
    return signed_rank_p(changes);
}

static bool is_decided(const struct race_row *row) {
    const numbers changes = run_time_changes(row->run[0], row->run[1]);
    bool all_agree = changes.count >= FEWEST_ROUNDS;
    EACH (change, changes)
        all_agree &= fabs(*change) < log1p(SUSPECT_ABOVE);
    if (all_agree)
        return true;
    return slowdown_of(row) < SUSPECT_ABOVE ? p_beyond(row, CLEARED_BELOW, -1) < CLEARING_P
                                            : p_beyond(row, PAIRED_MIN_EFFECT, 1) < CONVINCING_P;
}

/* Times the open rows from the start: the samples that made a row a suspect were chosen for being
 * slow, and would bias its test. Leaves open those that are slower than `bar`. */
static void run_stage(struct race *race, const char *stage, long rounds, double bar) {
    LIST(struct race_row *) entered = {0};
    EACH (row, race->rows)
        if (row->is_open) {
            row->run[0]->samples.count = row->run[1]->samples.count = 0;
            PUSH(entered, row);
        }
    size_t open = entered.count;
    for (long round = 0; round < rounds && open > 0; round++) {
        show_status(
            format("%s %zu row%s, round %ld", stage, open, open == 1 ? "" : "s", round + 1));
        EACH (row, race->rows) {
            if (!row->is_open)
                continue;
            const int core = row->has_threads ? ANY_CORE : current_core();
            if (core == ANY_CORE)
                time_in_turns(race, row, round);
            else
                time_together(race, row, round, core);
            row->is_open = !is_decided(row);
            open -= !row->is_open;
        }
    }
    EACH (row, entered)
        (*row)->is_open = slowdown_of(*row) > bar;
}

/* Returns what went wrong, or NULL. */
static const char *count_instructions(const struct race *race, const struct race_row *row,
                                      int seconds) {
    struct child children[2] = {{.name = NULL}, {.name = NULL}};
    for (int side = 0; side < 2; side++)
        if (is_timed(row, side) && isnan(row->run[side]->instructions)) {
            show_status(format("counting the instructions of %s", row->run[side]->method));
            children[side] = contender_start_count(&race->side[side], row->flags, seconds);
        }
    const char *trouble = NULL;
    for (int side = 0; side < 2; side++)
        if (children[side].name)
            row->run[side]->instructions = contender_finish_count(children[side], &trouble);
    return trouble;
}

void race_count_instructions(struct race *race) {
    EACH (row, race->rows) {
        const char *trouble = count_instructions(race, row, 0);
        if (trouble)
            fatal("counting instructions failed; it needs valgrind, which does not run AVX-512\n%s",
                  trouble);
    }
}

/* A row that is slower with no more instructions stays open, to be confirmed once more. Without
 * valgrind there is no witness either way, and all do. */
static void hear_witness(struct race *race) {
    int heard = 0;
    EACH (row, race->rows) {
        if (row->is_open && heard++ < MOST_WITNESSED)
            count_instructions(race, row, SECONDS_FOR_A_WITNESS);
        if (row->is_open &&
            row->run[1]->instructions > row->run[0]->instructions * (1 + SAME_INSTRUCTIONS))
            row->is_open = false;
    }
}

void race_until_decided(struct race *race) {
    EACH (row, race->rows)
        row->is_open = is_timed(row, 0) && is_timed(row, 1);
    run_stage(race, "screening", SCREENING_ROUNDS, SUSPECT_ABOVE);
    run_stage(race, "confirming", CONFIRMING_ROUNDS, PAIRED_MIN_EFFECT);
    hear_witness(race);
    run_stage(race, "confirming again", CONFIRMING_ROUNDS, PAIRED_MIN_EFFECT);
}
