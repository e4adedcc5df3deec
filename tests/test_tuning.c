/* The steps that tuning tries. Errors and times are planted, and no run is made. */
#include "bench/rank/ranker.h"
#include "tests/support.h"

enum { STEPS_A_CELL = 4 };

static const double USUAL_SECONDS = 1e-7; /* for a node and a step */

/* The error on a grid with steps `stretch` times the default; NaN for a run that blows up. */
typedef double error_model(double n, double stretch);

/* It meets the target at N = 400. */
static const double TARGET = 1.001 / 400;

static double any_step_serves(double n, double stretch) {
    return stretch < 20 ? 1 / n : 1;
}

static double long_steps_need_fine_grids(double n, double stretch) {
    return n > 50 || stretch < 2 ? any_step_serves(n, stretch) : 2 / n;
}

static double long_steps_never_pay(double n, double stretch) {
    return fmax(1, stretch) / n;
}

static double long_steps_blow_up_on_fine_grids(double n, double stretch) {
    return n > 50 && stretch > 2 ? NAN : 1 / n;
}

static struct run *planted_run(const struct candidate *candidate, long n, error_model *model) {
    const double stretch = pow(2, candidate->level / 2.0);
    struct run *run = run_blank();
    run->scheme = candidate->scheme->name;
    run->rk = candidate->settings.options.rk;
    run->dims = 2;
    run->n = run->nx = run->ny = n;
    run->nz = 1;
    run->steps = (long)ceil(STEPS_A_CELL * (double)n / stretch);
    run->cfl = candidate->scheme->cfl * stretch;
    run->error_linf = model((double)n, stretch);
    run->status = isnan(run->error_linf) ? STATUS_DIVERGED : STATUS_OK;
    return run;
}

struct outcome {
    int level;        /* of the first candidate to meet the target */
    int long_probes;  /* made until then with more than the default step */
    double long_work; /* their share of all the work */
    int blow_ups;
};

static struct outcome first_success(error_model *model, enum tuning tuning, double seconds) {
    const struct rank_request request = {
        .measure = MEASURE_NODES, .target = TARGET, .tuning = tuning};
    struct ranker ranker = {.request = &request};
    const jb_scheme_info *scheme;
    OK(jb_scheme_find("jet7", &scheme, &last_error));
    add_default_candidate(&ranker, scheme);
    struct outcome outcome = {.long_probes = 0};
    double work = 0, long_work = 0;
    for (int probes = 0; probes < 100; probes++) {
        struct candidate *next = ranker.candidates.at[0];
        EACH (candidate, ranker.candidates)
            next = (*candidate)->is_finished ? next : *candidate;
        assert_false(next->is_finished);
        struct run *run = planted_run(next, search_next(&next->search), model);
        run->wall_seconds = seconds * run_work(run);
        work += run_work(run);
        long_work += next->level > 0 ? run_work(run) : 0;
        outcome.long_probes += next->level > 0;
        outcome.blow_ups += !run_is_ok(run);
        PUSH(next->jobs, (struct job){.run = run});
        search_add(&next->search, run, request.measure);
        tune(&ranker, next);
        outcome.level = next->level;
        outcome.long_work = long_work / work;
        if (success_of(next))
            return outcome;
    }
    fail_msg("the target was never met");
    return outcome;
}

TEST(long_steps_take_over_before_the_target_is_met) {
    assert_int_equal(first_success(any_step_serves, TUNE_STEP, USUAL_SECONDS).level, 8);
    assert_int_equal(first_success(any_step_serves, TUNE_NOTHING, USUAL_SECONDS).long_probes, 0);
}

TEST(a_step_that_lost_on_a_coarse_grid_is_tried_on_a_finer_one) {
    for (int slowdown = 1; slowdown <= 1000; slowdown *= 10)
        assert_int_equal(
            first_success(long_steps_need_fine_grids, TUNE_STEP, slowdown * USUAL_SECONDS).level,
            8);
}

TEST(steps_that_never_pay_cost_little) {
    const struct outcome outcome = first_success(long_steps_never_pay, TUNE_STEP, USUAL_SECONDS);
    assert_int_equal(outcome.level, 0);
    assert_in_range(outcome.long_probes, 2, 4);
    assert_true(outcome.long_work < 0.2);
}

TEST(a_step_that_blew_up_is_given_up) {
    const struct outcome outcome =
        first_success(long_steps_blow_up_on_fine_grids, TUNE_STEP, USUAL_SECONDS);
    assert_int_equal(outcome.level, 0);
    assert_int_equal(outcome.blow_ups, 1);
}
