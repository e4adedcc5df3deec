/* Formulas: their grammar, their messages, and their values and derivatives on every kernel. */
#include <stdio.h>
#include <string.h>

#include "kernels/support/numbers.h"
#include "solver/problem.h"
#include "tests/support.h"

static double value_at(const char *formula, double x, double y, double t) {
    jb_problem *problem = problem_of("0", "0", NULL, formula);
    double value;
    OK(jb_problem_sample(problem, JB_INITIAL, t, (double[]){x, y}, 1, &value, &last_error));
    jb_problem_destroy(problem);
    return value;
}

TEST(operators_bind_as_in_mathematics) {
    static const struct {
        const char *formula;
        double value; /* at x = 3, y = 2, t = 5 */
    } ROWS[] = {{"-x^2", -9},
                {"2^3^2", 512},
                {"y^-2", 0.25},
                {"x - y - t", -4},
                {"12/x/y", 2},
                {"1 + x*y^2", 13},
                {"- -x", 3},
                {"x**2", 9},
                {"x \u2212 y", 1},
                {"cos(\u03c0*x)", -1},
                {"(x + 1)*(t*y + 1)", 44},
                {"y^x", 8},
                {"1.5e1 + .5", 15.5},
                {"(t*x + 1)*y", 32},
                {"(0 - x)^3", -27},
                {"SQRT(x + 1)*PI/pi", 2},
                {"t", 5},
                {"max(1, x, y) + min(x, y) + abs(y - t)", 8},
                {"(x < 3) + 2*(x <= 3) + 4*(x == 3) + 8*(y != 2) + 16*(t > x) + 32*(y >= x)", 22},
                {"if(x > 4, log(x - 4), floor(t/y))", 2},
                {"if(0, 1/0, 7)", 7},
                {"atan2(y - 2, -x)", PI},
                {"atan2(-x, x)*4", -PI},
                {"atan2(x - 3, y - 2)", 0},
                {"sin(x - 3)/(x - 3)*1e-5", 1e-5},
                {"0*x", 0},
                {"x*x + x*x", 18}};
    for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
        const double value = value_at(ROWS[i].formula, 3, 2, 5);
        EXPECT(fabs(value - ROWS[i].value) < 1e-13, "%s gives %g", ROWS[i].formula, value);
    }
}

TEST(min_and_max_take_any_number_of_arguments) {
    enum { ARGUMENTS = 20 };
    jb_problem *problem = vortex();
    for (int trial = 0; trial < 2 * ARGUMENTS; trial++) {
        const int sign = trial % 2 ? 1 : -1;
        char formula[16 * ARGUMENTS];
        int length = snprintf(formula, sizeof formula, "%s", sign > 0 ? "max" : "min");
        for (int i = 0; i < ARGUMENTS; i++)
            length += snprintf(formula + length, sizeof formula - (size_t)length, "%s%d*x%s",
                               i ? ", " : "(", sign * (i == trial / 2 ? 100 : i),
                               i + 1 < ARGUMENTS ? "" : ")");
        double value;
        OK(jb_problem_set_formula(problem, JB_EXACT, formula, &last_error));
        OK(jb_problem_sample(problem, JB_EXACT, 0, (double[]){0.5, 0.5}, 1, &value, &last_error));
        EXPECT(value == sign * 50, "%s gives %g", formula, value);
    }
    jb_problem_destroy(problem);
}

TEST(mistakes_are_pointed_at) {
    static const struct {
        const char *formula, *message;
        int column;
    } ROWS[] = {{"sin(x", "')' is missing", 6},
                {"x + ", "ends where", 5},
                {"2 x", "operator is missing", 3},
                {"sine(x)", "did you mean 'sin'", 1},
                {"1 + pie", "did you mean 'pi'", 5},
                {"x)", "closes nothing", 2},
                {"0,5", "decimals with a point", 2},
                {"x/0", "infinite", 2},
                {"1 + log(-1)", "undefined", 5},
                {"sin x", "'(' must follow", 5},
                {"", "ends where", 1},
                {"x * * y", "expected a number", 5},
                {"z", "unknown variable 'z'", 1},
                {"t/T", "unknown variable 'T'", 3},
                {"0x10", "not a decimal", 1},
                {"1e999", "infinite", 1},
                {"0 < x < 1", "do not chain", 7},
                {"max(x, 0,5)", "decimal comma", 9},
                {"sin(0,5)", "decimals with a point", 6},
                {"sin(x , y)", "sin takes only 1 argument", 7},
                {"if(x, 1, 2, 3)", "if takes only 3 arguments", 11},
                {"(x, y)", "only a function takes a list", 3},
                {"min(x)", "second argument", 6}};
    jb_problem *problem = vortex();
    for (size_t i = 0; i < COUNT_OF(ROWS); i++) {
        assert_int_equal(jb_problem_set_formula(problem, JB_EXACT, ROWS[i].formula, &last_error),
                         JB_INVALID);
        EXPECT(strstr(last_error.message, ROWS[i].message) && last_error.column == ROWS[i].column,
               "%s: column %d: %s", ROWS[i].formula, last_error.column, last_error.message);
    }
    char long_formula[JB_MAX_FORMULA_LENGTH + 2] = "";
    memset(long_formula, '(', JB_MAX_FORMULA_LENGTH);
    assert_int_equal(jb_problem_set_formula(problem, JB_EXACT, long_formula, &last_error),
                     JB_INVALID);
    assert_non_null(strstr(last_error.message, "nests"));
    long_formula[JB_MAX_FORMULA_LENGTH] = '(';
    assert_int_equal(jb_problem_set_formula(problem, JB_EXACT, long_formula, &last_error),
                     JB_INVALID);
    assert_non_null(strstr(last_error.message, "longer"));
    jb_problem_destroy(problem);
}

TEST(vector_functions_match_libm) {
    uint64_t seed = 1;
    for (int i = 0; i < 500; i++) {
        const double x = random_between(&seed, -30, 30), tiny = x * 1e-12;
        EXPECT_NEAR(value_at("sin(x)", x, 0, 0), sin(x), 3e-16 * (1 + fabs(x)));
        EXPECT_NEAR(value_at("cos(x)", x, 0, 0), cos(x), 3e-16 * (1 + fabs(x)));
        EXPECT_NEAR(value_at("exp(x)", 20 * x, 0, 0) / exp(20 * x), 1, 5e-16);
        EXPECT_NEAR(value_at("tanh(x)", x, 0, 0), tanh(x), 5e-16);
        EXPECT_NEAR(value_at("tanh(x)", tiny, 0, 0) / tiny, 1, 1e-15);
    }
    assert_true(value_at("exp(x)", -1e6, 0, 0) == 0 && isinf(value_at("exp(x)", 1e6, 0, 0)));
    assert_true(isnan(value_at("exp(x)", NAN, 0, 0)) && isnan(value_at("tanh(x)", NAN, 0, 0)) &&
                isnan(value_at("sin(x)", NAN, 0, 0)));
}

enum { NODES = 11 };

/* The Taylor coefficients of a 2-D formula along one row of a grid, from the tape for nodes or
 * that for points. */
static void row_of_jets(const char *formula, struct shape shape, enum isa isa, bool at_nodes,
                        double jets[NODES][MAX_TERMS]) {
    jb_problem *problem = problem_of(formula, "sin(2*x) + cos(2*y)", NULL, "0");
    struct arena arena = {0};
    struct grid grid = grid_make(&problem->domain, (int[]){NODES, 5});
    grid_place_nodes(&grid, &arena);
    const struct block_kernels *kernels = block_kernels_find(shape, isa);
    struct flow flow;
    const struct sampler *sampler;
    OK(problem_velocity(problem, &flow, &last_error));
    OK(flow.open(
        &flow,
        &(struct sampler_request){
            .kernels = kernels, .grid = &grid, .capacity = NODES, .threads = 1, .clocks = 1},
        &arena, &sampler, &last_error));

    double blocks[4][2 * MAX_LANES * MAX_TERMS];
    struct flow_values values = {.space = {blocks[0], blocks[1]}};
    const struct node_run run = grid_run(&grid, 2, 0, NODES);
    double *const position[] = {blocks[2], blocks[3], NULL};
    sampler->set_clock(sampler, 0, 0, 0.3);
    block_set_nodes(kernels, &grid, &run, position);
    if (at_nodes)
        sampler->at_nodes(sampler, 0, 0, &run, &values);
    else
        sampler->at_points(sampler, 0, 0, position, block_vectors(kernels, NODES), &values);
    for (int i = 0; i < NODES; i++)
        for (int term = 0; term < kernels->terms; term++)
            jets[i][term] = shape_keeps(shape, term)
                                ? values.gain[0] * values.block[0][block_index(kernels, i, term)]
                                : 0;
    arena_release(&arena);
    jb_problem_destroy(problem);
}

static void expect_same_jets(const char *a, const char *b) {
    static const struct shape SHAPES[] = {
        {2, 0, CUT_PARTIAL}, {2, 1, CUT_TOTAL}, {2, 2, CUT_PARTIAL}, {2, 3, CUT_PARTIAL}};
    for (size_t s = 0; s < COUNT_OF(SHAPES); s++)
        for (enum isa isa = isa_slowest(); isa <= isa_fastest(); isa++)
            for (int at_nodes = 0; at_nodes < 2; at_nodes++) {
                double left[NODES][MAX_TERMS], right[NODES][MAX_TERMS];
                row_of_jets(a, SHAPES[s], isa, at_nodes, left);
                row_of_jets(b, SHAPES[s], isa_slowest(), false, right);
                for (int i = 0; i < NODES; i++)
                    for (int term = 0; term < shape_terms(SHAPES[s]); term++)
                        EXPECT(fabs(left[i][term] - right[i][term]) <
                                   1e-13 * (1 + fabs(right[i][0])),
                               "%s and %s differ in term %d at node %d: %.17g, %.17g", a, b, term,
                               i, left[i][term], right[i][term]);
            }
}

TEST(derivatives_of_a_known_function) {
    double jets[NODES][MAX_TERMS];
    row_of_jets("exp(2*x + 3*y)", (struct shape){2, 2, CUT_PARTIAL}, isa_fastest(), false, jets);
    for (int p = 0; p < 3; p++)
        for (int q = 0; q < 3; q++) {
            const double expected = exp(2 * 4.0 / NODES + 3 * 0.4) * pow(2.0 / NODES, p) *
                                    pow(0.6, q) / tgamma(p + 1) / tgamma(q + 1);
            EXPECT_NEAR(jets[4][p + 3 * q], expected, 1e-14);
        }
}

/* An identity holds for every Taylor coefficient only if each function's derivatives are right. */
TEST(identities_hold_for_all_derivatives) {
#define A "(0.2 + 0.5*x*y + 0.3*y*y + 0.1*t*x)"
    static const char *const PAIRS[][2] = {
        {"log(exp" A ")", A},
        {"sqrt" A "^2", A},
        {"tan(atan" A ")", A},
        {"sin(asin" A ")", A},
        {"cos(acos" A ")", A},
        {"tan" A, "sin" A "/cos" A},
        {"tanh" A, "1 - 2/(exp(2*" A ") + 1)"},
        {"cosh" A " + sinh" A, "exp" A},
        {"cosh" A " - sinh" A, "exp(-" A ")"},
        {A "^2.5", "exp(2.5*log" A ")"},
        {"sin(x + y)", "sin(x)*cos(y) + cos(x)*sin(y)"},
        {"sin(x)^2*cos(y)^2", "(1 - cos(2*x))*(1 + cos(2*y))/4"},
        {"erf(1e-8*" A ")*1e8", "2/sqrt(pi)*" A},
        {"(t*x + 1)*(y - t)", "t*x*y + y - t*t*x - t"},
        {"t", "0.3"},
        {"abs(-" A ")", A},
        {"max(" A ", -1)", A},
        {"atan2(sin(5*" A "), cos(5*" A "))", "if(5*" A " > pi, 5*" A " - 2*pi, 5*" A ")"},
        {"t*exp(x*y)", "0.3*exp(x*y)"}};
    for (size_t i = 0; i < COUNT_OF(PAIRS); i++)
        expect_same_jets(PAIRS[i][0], PAIRS[i][1]);
}

TEST(singular_points_take_their_limits_or_stay_undefined) {
    const char *const undefined[] = {"1/x",
                                     "1/x^2",
                                     "log(x^2 + y^2)",
                                     "x/sqrt(x^2 + y^2)",
                                     "sqrt(x - 1)",
                                     "max(0/x + log(x - 1), 0)"};
    for (size_t i = 0; i < COUNT_OF(undefined); i++)
        EXPECT(!isfinite(value_at(undefined[i], 0, 0, 0)), "%s has a value", undefined[i]);
    EXPECT_NEAR(value_at("tanh(sqrt(x^2 + y^2)) / sqrt(x^2 + y^2)", 0, 0, 0), 1, 1e-9);

    /* The centre is on a node, or off it by round-off or by little more. */
    const char *const centres[] = {"4/11", "(4/11 + 1e-16)", "(4/11 + 1e-7)"};
    for (size_t i = 0; i < COUNT_OF(centres); i++) {
        char r[64], formula[200];
        double jets[NODES][MAX_TERMS];
        snprintf(r, sizeof r, "sqrt((x - %s)^2 + (y - 0.4)^2)", centres[i]);
        snprintf(formula, sizeof formula, "sin(t*%s) / %s", r, r); /* t - t^3 r^2 / 6 + .. */
        row_of_jets(formula, (struct shape){2, 2, CUT_PARTIAL}, isa_fastest(), true, jets);
        EXPECT_NEAR(jets[4][0], 0.3, 1e-9);
        EXPECT_NEAR(jets[4][2], -0.027 / 6 / (NODES * NODES), 1e-9);
        row_of_jets(r, (struct shape){2, 2, CUT_PARTIAL}, isa_fastest(), false, jets);
        for (int term = 0; term < 9; term++)
            EXPECT_NEAR(jets[4][term], 0, 1);
    }
}

static double random_formula(uint64_t *seed, int depth, char **at) {
    const int choice = (int)random_between(seed, depth ? 3 : 0, depth ? 10 : 4);
    if (choice < 4) {
        static const double VALUES[] = {4.0 / NODES, 0.4, 0.3, 1.5};
        *at += sprintf(*at, "%s", (const char *[]){"x", "y", "t", "1.5"}[choice]);
        return VALUES[choice];
    }
    *at += sprintf(*at, "%s(", choice == 8 ? "sin" : choice == 9 ? "tanh" : "");
    double value = random_formula(seed, depth - 1, at);
    if (choice < 8) {
        *at += sprintf(*at, "%c", "+-**"[choice - 4]);
        const double other = random_formula(seed, depth - 1, at);
        value = choice == 4 ? value + other : choice == 5 ? value - other : value * other;
    }
    *at += sprintf(*at, ")");
    return choice == 8 ? sin(value) : choice == 9 ? tanh(value) : value;
}

/* Simplifying, tabulating and assigning registers must never change what a formula means. */
TEST(random_formulas_keep_their_meaning) {
    uint64_t seed = 2;
    for (int i = 0; i < 150; i++) {
        char formula[1024], *at = formula;
        const double expected = random_formula(&seed, 1 + i % 5, &at);
        EXPECT_NEAR(value_at(formula, 4.0 / NODES, 0.4, 0.3), expected, 1e-13);
        expect_same_jets(formula, formula);
    }
}
