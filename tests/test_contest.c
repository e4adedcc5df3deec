/* The runs that a ranking makes. Errors and costs are made up, and no solver is opened. */
#include "bench/rank/contest.h"
#include "tests/support.h"

enum { STEPPERS = 6, MOST_RUNS = 4000 };

static const int STAGES[STEPPERS] = {1, 2, 3, 4, 6, 11}, ORDERS[STEPPERS] = {1, 2, 3, 4, 5, 8};

/* A scheme in 2-D that follows characteristics. */
struct model {
    double order, in_space, in_time; /* the error's constants */
    double coarse_gain;              /* on the cost of feet */
    double blows_up_above;           /* as a cfl, or 0 */
    long lucky_n, most_n;            /* or 0 */
    double seconds;                  /* for a node and a stage */
    int runs;
};

static struct run_made {
    struct recipe recipe;
    long n;
} made[MOST_RUNS];
static int made_count;

static double cfl_of(struct recipe recipe) {
    return exp2(recipe.step / 4.0);
}

static double steps_of(struct recipe recipe, long n) {
    return ceil((double)n / cfl_of(recipe));
}

static double cost(const struct entrant *entrant, struct recipe recipe, long n) {
    const struct model *model = entrant->context;
    const double feet = STAGES[recipe.stepper] * (recipe.feet ? model->coarse_gain : 1);
    return model->most_n && n > model->most_n
               ? INFINITY
               : model->seconds * (double)n * (double)n * steps_of(recipe, n) * (2 + feet);
}

static double error_of(const struct model *model, struct recipe recipe, long n) {
    if (model->blows_up_above > 0 && cfl_of(recipe) > model->blows_up_above)
        return NAN;
    return n == model->lucky_n
               ? 0
               : model->in_space * pow((double)n, -model->order) +
                     pow(model->in_time / steps_of(recipe, n), ORDERS[recipe.stepper]);
}

static struct outcome make(const struct entrant *entrant, struct recipe recipe, long n) {
    struct model *model = entrant->context;
    assert_true(made_count < MOST_RUNS && isfinite(cost(entrant, recipe, n)));
    made[made_count++] = (struct run_made){.recipe = recipe, .n = n};
    model->runs++;
    const double error = error_of(model, recipe, n);
    return (struct outcome){
        .error = error, .has_blown_up = isnan(error), .price = cost(entrant, recipe, n)};
}

static const struct contest_rules RULES = {.cost = cost, .price = cost, .make = make};

static struct entrant entrant_of(struct model *model, double target, bool tunes) {
    return (struct entrant){.context = model,
                            .usual.stepper = 2,
                            .steppers = STEPPERS,
                            .kinds_of_feet = 2,
                            .tunes_step = tunes,
                            .tunes_stepper = tunes,
                            .tunes_feet = tunes,
                            .may_shorten_step = true,
                            .start = {.target = target,
                                      .min_n = 8,
                                      .max_n = 1 << 24,
                                      .order = (int)model->order,
                                      .keeps_to_ladder = true}};
}

static double hold(struct entrant *first, size_t count, double budget) {
    made_count = 0;
    return contest_hold((entrants){.at = first, .count = count}, &RULES, budget);
}

static long best_n(const struct entrant *entrant) {
    const struct candidate *leader = contest_leader(entrant, &RULES);
    return leader && search_best(&leader->search) ? search_best(&leader->search)->n : 0;
}

static struct recipe best_recipe(const struct entrant *entrant) {
    const struct candidate *leader = contest_leader(entrant, &RULES);
    return leader ? leader->recipe : (struct recipe){.step = -99};
}

static double cheapest_by_brute_force(const struct entrant *entrant) {
    double least = INFINITY;
    for (int i = 0; i < 2 * STEPPERS * 48; i++) {
        const struct recipe recipe = {
            .step = i / 2 / STEPPERS - 8, .stepper = i / 2 % STEPPERS, .feet = i % 2};
        for (long n = 8; n < 1000 && cost(entrant, recipe, n) < least; n++)
            if (error_of(entrant->context, recipe, n) < entrant->start.target)
                least = cost(entrant, recipe, n);
    }
    return least;
}

static struct model usual_model(void) {
    return (struct model){
        .order = 5, .in_space = 1e4, .in_time = 2, .coarse_gain = 0.5, .seconds = 1e-9};
}

TEST(tuning_comes_near_brute_force_in_few_runs) {
    enum { TRIALS = 40 };
    uint64_t seed = 24;
    for (int trial = 0; trial < TRIALS; trial++) {
        struct model model = usual_model();
        model.order = 3 + 2 * (trial % 3);
        model.in_time = random_between(&seed, 0.5, 6);
        model.coarse_gain = random_between(&seed, 0.3, 1.3);
        const double target = pow(10, random_between(&seed, -8, -2));
        model.in_space = target * pow(random_between(&seed, 20, 300), model.order);
        struct entrant entrant = entrant_of(&model, target, true);
        const double spent = hold(&entrant, 1, 1e9),
                     found = cost(&entrant, best_recipe(&entrant), best_n(&entrant));
        EXPECT(found <= 1.2 * cheapest_by_brute_force(&entrant), "trial %d costs %g times the best",
               trial, found / cheapest_by_brute_force(&entrant));
        EXPECT(spent < 100 * found && model.runs < 200,
               "trial %d took %d runs, worth %g of its best", trial, model.runs, spent / found);
    }
}

TEST(without_tuning_the_usual_recipe_finds_its_coarsest_grid) {
    struct model model = usual_model();
    struct entrant entrant = entrant_of(&model, 1e-3, false);
    hold(&entrant, 1, 1e9);
    const long n = best_n(&entrant);
    assert_true(error_of(&model, entrant.usual, n) < 1e-3 &&
                error_of(&model, entrant.usual, n - 1) >= 1e-3);
    assert_int_equal(entrant.candidates.count, 1);
    assert_null(entrant.next.candidate);
}

TEST(a_lucky_grid_does_not_win) {
    struct model model = usual_model();
    model.lucky_n = 16;
    struct entrant entrant = entrant_of(&model, 1e-5, true);
    hold(&entrant, 1, 1e9);
    assert_true(best_n(&entrant) > 60);
}

TEST(a_step_that_blows_up_is_shortened_only_if_that_is_allowed) {
    for (int may_shorten = 0; may_shorten < 2; may_shorten++) {
        struct model model = usual_model();
        model.blows_up_above = 0.3;
        struct entrant entrant = entrant_of(&model, 1e-3, false);
        entrant.may_shorten_step = may_shorten;
        hold(&entrant, 1, 1e9);
        assert_int_equal(best_n(&entrant) > 0, may_shorten);
        assert_int_equal(best_recipe(&entrant).step, may_shorten ? -7 : 0);
    }
}

TEST(a_constraint_strikes_runs_out) {
    struct model models[] = {usual_model(), usual_model(), usual_model()};
    models[0].most_n = 4;
    models[1].most_n = 40;
    models[2].most_n = 70;
    struct entrant field[COUNT_OF(models)];
    for (size_t i = 0; i < COUNT_OF(models); i++)
        field[i] = entrant_of(&models[i], 1e-5, true);
    hold(field, COUNT_OF(field), 1e9);
    assert_int_equal(models[0].runs, 0);
    assert_true(models[1].runs > 0 && best_n(&field[1]) == 0 && !field[1].next.candidate);
    assert_in_range(best_n(&field[2]), 64, 70);
}

TEST(a_first_run_that_is_too_dear_takes_longer_steps_if_it_may) {
    for (int tunes = 0; tunes < 2; tunes++) {
        struct model model = usual_model();
        struct entrant entrant = entrant_of(&model, 1e-4, tunes);
        const double usual = cost(&entrant, entrant.usual, 16);
        hold(&entrant, 1, 40 * usual);
        assert_int_equal(made[0].recipe.step, tunes ? 12 : 0);
    }
}

TEST(the_budget_holds_and_runs_out_on_the_schemes_that_are_behind) {
    for (int power = 0; power < 7; power++) {
        const double budget = 0.01 * pow(3, power);
        struct model models[] = {usual_model(), usual_model(), usual_model()};
        models[0].order = 1;
        models[1].order = 3;
        struct entrant field[COUNT_OF(models)];
        for (size_t i = 0; i < COUNT_OF(models); i++)
            field[i] = entrant_of(&models[i], 1e-4, true);
        const double spent = hold(field, COUNT_OF(field), budget);
        assert_true(spent <= budget);
        assert_true(best_n(&field[2]) > 0 && !field[2].next.candidate);
        assert_int_equal(best_n(&field[0]), 0);
        /* A search that can end stops short only for a run that what is left cannot pay for. */
        const struct proposal next = field[1].next;
        assert_true(!next.candidate ||
                    cost(&field[1], next.candidate->recipe, next.n) > budget - spent ||
                    contest_outlook(&field[1], &RULES) > budget - spent);
    }
}

TEST(a_larger_budget_only_adds_runs_to_a_search_that_was_cut_short) {
    static struct run_made fewer[MOST_RUNS];
    struct model model = usual_model();
    struct entrant entrant = entrant_of(&model, 1e-6, true);
    hold(&entrant, 1, 0.01);
    const int count = made_count;
    memcpy(fewer, made, sizeof fewer);
    entrant = entrant_of(&model, 1e-6, true);
    hold(&entrant, 1, 10);
    assert_true(count > 10 && made_count > count);
    for (int i = 0; i < count; i++)
        assert_true(made[i].n == fewer[i].n && made[i].recipe.step == fewer[i].recipe.step &&
                    made[i].recipe.stepper == fewer[i].recipe.stepper);
}

TEST(a_first_run_is_made_without_a_budget_only_if_it_is_cheap) {
    struct model models[] = {usual_model(), usual_model()};
    models[1].seconds = 1;
    struct entrant field[] = {entrant_of(&models[0], 1e-3, true),
                              entrant_of(&models[1], 1e-3, true)};
    hold(field, COUNT_OF(field), 1e-12);
    assert_int_equal(models[0].runs, 1);
    assert_true(models[1].runs == 0 && field[1].next.candidate);
}

TEST(on_a_given_grid_tuning_keeps_the_accuracy_of_the_usual_run) {
    struct model model = usual_model();
    struct entrant entrant = entrant_of(&model, 0, true);
    entrant.start.min_n = entrant.start.max_n = 101;
    hold(&entrant, 1, 1e9);
    for (int i = 0; i < made_count; i++)
        assert_int_equal(made[i].n, 101);
    assert_true(error_of(&model, best_recipe(&entrant), 101) <=
                1.051 * error_of(&model, entrant.usual, 101));
    assert_true(cost(&entrant, best_recipe(&entrant), 101) <
                0.3 * cost(&entrant, entrant.usual, 101));
}

static struct outcome make_until_stopped(const struct entrant *entrant, struct recipe recipe,
                                         long n) {
    struct outcome outcome = make(entrant, recipe, n);
    outcome.ends_contest = made_count == 3;
    return outcome;
}

TEST(a_run_can_end_the_contest) {
    struct model model = usual_model();
    struct entrant entrant = entrant_of(&model, 1e-6, true);
    made_count = 0;
    contest_hold((entrants){.at = &entrant, .count = 1},
                 &(struct contest_rules){.cost = cost, .price = cost, .make = make_until_stopped},
                 1e9);
    assert_true(model.runs == 3 && entrant.next.candidate);
}
