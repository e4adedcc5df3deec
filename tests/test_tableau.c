/* Every Runge-Kutta method has its stated order, and no more. */
#include "kernels/rk/tableau.h"
#include "tests/support.h"

enum { TOP_ORDER = 9, MOST_TREES = 2100 };

struct tree {
    int order;
    double density, weight[MAX_STAGES];
};

/* Butcher's product: the tree `b` becomes one more branch at the root of `a`. */
static struct tree graft(const struct tableau *tableau, const struct tree *a,
                         const struct tree *b) {
    struct tree tree = {
        a->order + b->order, a->density / a->order * b->density * (a->order + b->order), {0}};
    for (int s = 0; s < tableau->stages; s++)
        for (int r = 0; r < s; r++)
            tree.weight[s] += a->weight[s] * tableau->a[s][r] * b->weight[r];
    return tree;
}

static int order_by_conditions(const struct tableau *tableau) {
    static struct tree trees[MOST_TREES] = {{1, 1, {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1}}};
    for (int order = 1, count = 1; order <= TOP_ORDER; order++) {
        for (int a = 0, known = count; a < known; a++)
            for (int b = 0; b < known; b++)
                if (trees[a].order + trees[b].order == order)
                    trees[count++] = graft(tableau, &trees[a], &trees[b]);
        for (int i = 0; i < count; i++) {
            double sum = 0;
            for (int s = 0; s < tableau->stages; s++)
                sum += tableau->a[tableau->stages][s] * trees[i].weight[s];
            if (fabs(sum - 1 / trees[i].density) > 1e-14)
                return order - 1;
        }
    }
    return TOP_ORDER;
}

TEST(order_conditions_hold) {
    for (size_t i = 0; jb_rk_at(i); i++) {
        const struct tableau *tableau;
        OK(tableau_find(jb_rk_at(i), &tableau, &last_error));
        assert_int_equal(order_by_conditions(tableau), tableau->order);
    }
}

/* The reference's step, and the two lower ones from which it estimates its error. */
TEST(the_adaptive_method_has_orders_8_5_and_3) {
    assert_int_equal(order_by_conditions(&RK_DORMAND_PRINCE), 8);
    for (int row = 0; row < 2; row++) {
        struct tableau lower = RK_DORMAND_PRINCE;
        for (int s = 0; s < lower.stages; s++)
            lower.a[lower.stages][s] -= DORMAND_PRINCE_ERRORS[row][s];
        assert_int_equal(order_by_conditions(&lower), row == 0 ? 5 : 3);
    }
}

TEST(stage_form_is_the_same_method) {
    for (size_t i = 0; jb_rk_at(i); i++) {
        const struct tableau *tableau;
        OK(tableau_find(jb_rk_at(i), &tableau, &last_error));
        const struct stage_form form = tableau_stage_form(tableau);
        double y[MAX_STAGES + 1] = {0.7}; /* one unit step of y' = cos(y) */
        for (int s = 0; s < tableau->stages; s++) {
            double butcher = y[0], total = 0, magnification = 0;
            y[s + 1] = form.beta[s] * cos(y[s]);
            for (int r = 0; r <= s; r++) {
                butcher += tableau->a[s + 1][r] * cos(y[r]);
                y[s + 1] += form.alpha[s][r] * y[r];
                total += form.alpha[s][r];
                magnification += fabs(form.alpha[s][r]);
            }
            EXPECT_NEAR(y[s + 1], butcher, 1e-14 * magnification);
            assert_true(total == 1);
        }
    }
}
