/* A ranking times its runs in turns, so it is kept whole or not at all: that is the unit of
 * resuming. */
#include "bench/study/leaderboard.h"

#include <math.h>

#include "bench/rank/rank.h"
#include "bench/support/mpi_team.h"

static struct rank_request request_of(struct runner *runner) {
    const struct study *study = runner->study;
    struct rank_request request = {.scenario = runner_scenario(runner, &study->settings),
                                   .case_name = study->case_name,
                                   .settings = study->settings,
                                   .constraints = study->constraints,
                                   .measure = study->measure,
                                   .budget = study->budget,
                                   .tuning = TUNE_STEP_AND_STEPPER,
                                   .wants_measure_alone = true};
    request.settings.options.threads =
        request.settings.options.threads ? request.settings.options.threads : 1;
    request.schemes = schemes_that_can_run(request.scenario->problem_case.problem, study->schemes);
    return request;
}

double leaderboard_plan(struct runner *runner) {
    const struct study *study = runner->study;
    const struct rank_request request = request_of(runner);
    const struct scenario *scenario = request.scenario;
    if (mpi_team())
        fatal("%sa leaderboard times one process; run it without mpirun", study->where);
    runner_require_measure(runner, scenario);
    if (request.schemes.count == 0)
        fatal("%sno scheme of this sweep can run %s: %s", study->where, scenario->problem_case.name,
              scheme_refusal(scenario->problem_case.problem, study->schemes.at[0]));
    if (rank_refusal(&request))
        fatal("%s%s", study->where, rank_refusal(&request));
    if (!listed(runner->data, scenario->data_fingerprint))
        PUSH(runner->data, scenario->data_fingerprint);
    return study->budget * (double)study->targets.count;
}

static bool is_known(const struct results *results, const char *heat) {
    EACH (run, results->runs)
        if (same((*run)->study, heat))
            return true;
    return false;
}

void leaderboard_run(struct runner *runner) {
    const struct study *study = runner->study;
    struct rank_request request = request_of(runner);
    EACH (target, study->targets) {
        request.study = leaderboard_heat(study, *target);
        request.target = *target;
        request.status = format("%s%s: ", runner_progress(runner), request.study);
        if (is_known(&runner->results, request.study))
            continue;
        const struct ranking ranking = rank_schemes(&request, &runner->results.runs);
        /* The report is made from the runs alone, so they carry what it must say. */
        EACH (row, ranking.rows)
            if (same(row->run->status, STATUS_EXCLUDED) && !row->command.count) {
                row->run->role = ROLE_PROBE;
                PUSH(runner->results.runs, row->run);
            }
        const char *doubt = rank_doubt(&ranking);
        if (doubt)
            run_warn(ranking.rows.at[0].run, doubt);
        runner_keep(runner, true);
    }
}
