/* A ranking decides by the clock, so it is kept whole or not at all: that is the unit of resuming.
 */
#include "bench/study/leaderboard.h"

#include <math.h>

#include "bench/rank/rank.h"
#include "bench/support/mpi_team.h"

/* Most rankings end well within their budget. */
static const double USUAL_SHARE = 0.6;

static names entrants(const struct runner *runner, const struct scenario *scenario) {
    return schemes_that_can_run(scenario->problem_case.problem, runner->sweep->schemes);
}

double leaderboard_plan(struct runner *runner) {
    const struct study *study = runner->study;
    const struct scenario *scenario = runner_scenario(runner, &study->settings);
    if (mpi_team())
        fatal("%sa leaderboard times one process; run it without mpirun", study->where);
    runner_require_measure(runner, scenario);
    if (entrants(runner, scenario).count == 0)
        fatal("%sno scheme of this sweep can run %s: %s", study->where, scenario->problem_case.name,
              scheme_refusal(scenario->problem_case.problem, runner->sweep->schemes.at[0]));
    if (!listed(runner->data, scenario->data_fingerprint))
        PUSH(runner->data, scenario->data_fingerprint);
    return USUAL_SHARE * study->budget * (double)study->targets.count;
}

static bool is_known(const struct results *results, const char *heat) {
    EACH (run, results->runs)
        if (same((*run)->study, heat))
            return true;
    return false;
}

void leaderboard_run(struct runner *runner) {
    const struct study *study = runner->study;
    struct rank_request request = {.scenario = runner_scenario(runner, &study->settings),
                                   .settings = study->settings,
                                   .measure = study->measure,
                                   .budget = study->budget,
                                   .tuning = TUNE_STEP_AND_STEPPER,
                                   .is_by_family = true};
    request.settings.options.threads =
        request.settings.options.threads ? request.settings.options.threads : 1;
    request.schemes = entrants(runner, request.scenario);
    EACH (target, study->targets) {
        request.study = leaderboard_heat(study, *target);
        request.target = *target;
        request.status = format("%s%s: ", runner_progress(runner), request.study);
        if (is_known(&runner->results, request.study))
            continue;
        rank_schemes(&request, &runner->results.runs);
        runner_keep(runner, true);
    }
}
