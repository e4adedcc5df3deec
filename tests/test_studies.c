/* The program's own mathematics: the search, the statistics and the contours. */
#include "bench/rank/search.h"
#include "bench/run/statistics.h"
#include "bench/study/contour.h"
#include "tests/support.h"

#define NUMBERS(...) ((numbers){(double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__})), 0})

static double wobble; /* how far an error strays from its trend */

static double wobbling_error(long n) {
    return 400 * pow((double)n, -3) * (1 + wobble * sin(2.4 * (double)n));
}

static double stalled_error(long n) {
    return 1e-3 + 1 / (double)n;
}

static double diverging_error(long n) {
    return n < 30 ? 1 : NAN;
}

static double third_order_error(long n) {
    return 400 * pow((double)n, -3);
}

/* A wave of eight periods is zero at the nodes of some coarse grids. */
static double aliased_error(long n) {
    return 16 % n == 0 ? 0 : third_order_error(n);
}

static double bumpy_error(long n) {
    return n < 500 ? 1 / (double)n : pow(500.0 / (double)n, 4) / 500;
}

static struct search searched_up_to(double (*error)(long), double target, long max_n) {
    struct search search = {.target = target, .min_n = 8, .max_n = max_n, .order = 3};
    for (long n; (n = search_next(&search));) {
        EACH (probe, search.probes)
            assert_true(probe->n != n);
        PUSH(search.probes, (struct probe){.n = n, .error = error(n)});
    }
    return search;
}

static struct search searched(double (*error)(long), double target) {
    return searched_up_to(error, target, 1600);
}

TEST(search_ends_on_a_grid_that_finer_ones_confirm) {
    uint64_t seed = 4;
    for (int i = 0; i < 300; i++) {
        wobble = i % 3 ? random_between(&seed, 0, 0.1) : 0;
        const double target = pow(10, random_between(&seed, -6, 0.5));
        const struct search search = searched(wobbling_error, target);
        const long n = search_best(&search)->n;
        assert_true(search_is_confirmed(&search) && (n == 8 || wobbling_error(n - 1) >= target));
        assert_true(wobbling_error(n + 1) < target);
        EACH (probe, search.probes)
            assert_true(probe->n < n || probe->error < target);
        assert_true(wobble > 0 || search.probes.count <= 13);
    }
    const struct search lucky = searched(aliased_error, 1e-3);
    assert_int_equal(search_best(&lucky)->n, 74);
}

TEST(a_search_on_the_ladder_ends_on_its_first_rung_that_passes) {
    for (int power = 0; power < 35; power++) {
        const double target = 0.1 / pow(1.7, power);
        struct search search = {
            .target = target, .min_n = 8, .max_n = 1 << 24, .order = 3, .keeps_to_ladder = true};
        for (long n; (n = search_next(&search));) {
            assert_int_equal(ladder_at_most(n), n);
            EACH (probe, search.probes)
                assert_int_not_equal(probe->n, n);
            PUSH(search.probes, (struct probe){.n = n, .error = third_order_error(n)});
        }
        const long coarsest = (long)cbrt(400 / target) + 1, found = search_best(&search)->n;
        assert_true(search_is_confirmed(&search) && search_is_bracketed(&search));
        assert_int_equal(found, ladder_at_least(coarsest));
        assert_true(found >= coarsest && 32 * (found - coarsest) < coarsest);
    }
}

TEST(only_a_steady_order_is_extrapolated) {
    const struct search steady = searched_up_to(third_order_error, 4e-13, 300),
                        early = searched_up_to(third_order_error, 4e-13, 40),
                        stalled = searched_up_to(stalled_error, 1e-4, 100000),
                        bumpy = searched(bumpy_error, 1e-9);
    assert_int_equal(search_trend(&steady).kind, TREND_STEADY);
    EXPECT_NEAR(search_trend(&steady).n, 1e5, 1);
    assert_int_equal(search_trend(&early).kind, TREND_UNKNOWN);
    assert_int_equal(search_trend(&stalled).kind, TREND_STALLED);
    assert_int_equal(search_trend(&bumpy).kind, TREND_UNSTEADY);
    assert_true(isnan(search_trend(&early).n) && isnan(search_trend(&stalled).n) &&
                isnan(search_trend(&bumpy).n));
}

TEST(search_gives_up_soon) {
    const struct search stalled = searched(stalled_error, 1e-4),
                        diverging = searched(diverging_error, 1e-4);
    assert_true(!search_best(&stalled) && stalled.probes.at && LAST(stalled.probes).n == 1600 &&
                stalled.probes.count < 10);
    assert_true(!search_best(&diverging) && diverging.probes.count < 5);
}

TEST(median_has_the_tabulated_interval) {
    numbers values = {0};
    for (int i = 20; i >= 1; i--)
        PUSH(values, i);
    assert_true(median(values) == 10.5 && median_interval(values).low == 6 &&
                median_interval(values).high == 15);
    values.count = 5;
    assert_true(median(values) == 18 && isnan(median_interval(values).low));
}

TEST(rank_tests_match_hand_calculation) {
    /* One of the 252 ways to choose five; three of the 1024 signings; and, with ties, the two
     * ways of six to choose the 3 and a 2. */
    EXPECT_NEAR(rank_sum_p(NUMBERS(1, 2, 3, 4, 5), NUMBERS(6, 7, 8, 9, 10)), 1.0 / 252, 1e-15);
    EXPECT_NEAR(signed_rank_p(NUMBERS(1, -2, 3, 4, 5, 6, 7, 8, 9, 10, 0)), 3.0 / 1024, 1e-15);
    EXPECT_NEAR(rank_sum_p(NUMBERS(1, 2), NUMBERS(2, 3)), 2.0 / 6, 1e-15);
    /* W = 2485, with mean 1242.5 and variance 70 * 71 * 141 / 24. */
    numbers many = {0};
    while (many.count < 70)
        PUSH(many, (double)many.count + 1);
    EXPECT_NEAR(signed_rank_p(many) / erfc(1242 / sqrt(70.0 * 71 * 141 / 12)), 0.5, 1e-12);
    assert_true(rank_sum_p(NUMBERS(1, 1, 1), NUMBERS(1, 1)) == 1 &&
                signed_rank_p(NUMBERS(0, 0)) == 1);
    const numbers p = NUMBERS(0.04, NAN, 0.01, 0.03);
    holm_adjust(p);
    assert_true(p.at[0] == 0.06 && isnan(p.at[1]) && p.at[2] == 0.03 && p.at[3] == 0.06);
}

TEST(contour_of_a_cone_is_one_closed_circle) {
    jb_problem *problem = problem_of("0", "0", NULL, "-sqrt((x - 0.5)^2 + (y - 0.4)^2)");
    struct lattice lattice = lattice_make(problem, 200);
    OK(jb_problem_sample(problem, JB_INITIAL, 0, lattice.points, lattice.side * lattice.side,
                         lattice.values, &last_error));
    numbers all = {0};
    contour_lines(&lattice, -0.303, &all);
    const numbers line = simplified_lines(all, 1e-4);
    double area = 0;
    for (size_t i = 0; i + 4 < line.count; i += 2)
        area += (line.at[i] * line.at[i + 3] - line.at[i + 1] * line.at[i + 2]) / 2;
    EXPECT_NEAR(area, acos(-1) * 0.303 * 0.303, 2e-4);
    assert_true(line.count < all.count / 2 && line.at[0] == line.at[line.count - 4] &&
                isnan(LAST(line)));
    lattice_release(&lattice);
    jb_problem_destroy(problem);
}
