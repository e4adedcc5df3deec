/* To add a method, write its tableau and list it in ALL. No entry next to the diagonal may be
 * zero. The tests check every listed method against the order conditions. */
#include "kernels/rk/tableau.h"

#include <string.h>

#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

#define R21 4.5825756949558400066 /* sqrt(21) */

/* clang-format off */
static const struct tableau EULER = {"euler", 1, 1, {{0}, {1}}};

static const struct tableau HEUN = {"heun", 2, 2, {{0}, {1}, {1. / 2, 1. / 2}}};

static const struct tableau SHU_OSHER = {"shu-osher", 3, 3, {
    {0},
    {1},
    {1. / 4, 1. / 4},
    {1. / 6, 1. / 6, 2. / 3}}};

static const struct tableau CLASSICAL = {"rk4", 4, 4, {
    {0},
    {1. / 2},
    {0, 1. / 2},
    {0, 0, 1},
    {1. / 6, 1. / 3, 1. / 3, 1. / 6}}};

/* The fifth-order weights of Cash and Karp (1990). */
static const struct tableau CASH_KARP = {"cash-karp", 5, 6, {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {3. / 10, -9. / 10, 6. / 5},
    {-11. / 54, 5. / 2, -70. / 27, 35. / 27},
    {1631. / 55296, 175. / 512, 575. / 13824, 44275. / 110592, 253. / 4096},
    {37. / 378, 0, 250. / 621, 125. / 594, 0, 512. / 1771}}};

/* Cooper and Verner (1972). */
const struct tableau RK_COOPER_VERNER = {"cooper-verner", 8, 11, {
    {0},
    {1. / 2},
    {1. / 4, 1. / 4},
    {1. / 7, (-7 - 3 * R21) / 98, (21 + 5 * R21) / 49},
    {(11 + R21) / 84, 0, (18 + 4 * R21) / 63, (21 - R21) / 252},
    {(5 + R21) / 48, 0, (9 + R21) / 36, (-231 + 14 * R21) / 360, (63 - 7 * R21) / 80},
    {(10 - R21) / 42, 0, (-432 + 92 * R21) / 315, (633 - 145 * R21) / 90, (-504 + 115 * R21) / 70,
     (63 - 13 * R21) / 35},
    {1. / 14, 0, 0, 0, (14 - 3 * R21) / 126, (13 - 3 * R21) / 63, 1. / 9},
    {1. / 32, 0, 0, 0, (91 - 21 * R21) / 576, 11. / 72, (-385 - 75 * R21) / 1152,
     (63 + 13 * R21) / 128},
    {1. / 14, 0, 0, 0, 1. / 9, (-733 - 147 * R21) / 2205, (515 + 111 * R21) / 504,
     (-51 - 11 * R21) / 56, (132 + 28 * R21) / 245},
    {0, 0, 0, 0, (-42 + 7 * R21) / 18, (-18 + 28 * R21) / 45, (-273 - 53 * R21) / 72,
     (301 + 53 * R21) / 72, (28 - 28 * R21) / 45, (49 - 7 * R21) / 18},
    {1. / 20, 0, 0, 0, 0, 0, 0, 49. / 180, 16. / 45, 49. / 180, 1. / 20}}};

/* Dormand and Prince's method of order 8, with the error estimates of orders 5 and 3 that Hairer,
 * Norsett and Wanner (1993) give it. The numbers are as tabulated in SciPy. */
const struct tableau RK_DORMAND_PRINCE = {"dormand-prince", 8, 12, {
    {0},
    {0.05260015195876773},
    {0.0197250569845379, 0.0591751709536137},
    {0.02958758547680685, 0, 0.08876275643042054},
    {0.2413651341592667, 0, -0.8845494793282861, 0.924834003261792},
    {0.037037037037037035, 0, 0, 0.17082860872947386, 0.12546768756682242},
    {0.037109375, 0, 0, 0.17025221101954405, 0.06021653898045596, -0.017578125},
    {0.03709200011850479, 0, 0, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402,
     0.008273789163814023},
    {0.6241109587160757, 0, 0, -3.3608926294469414, -0.868219346841726, 27.59209969944671,
     20.154067550477894, -43.48988418106996},
    {0.47766253643826434, 0, 0, -2.4881146199716677, -0.590290826836843, 21.230051448181193,
     15.279233632882423, -33.28821096898486, -0.020331201708508627},
    {-0.9371424300859873, 0, 0, 5.186372428844064, 1.0914373489967295, -8.149787010746927,
     -18.52006565999696, 22.739487099350505, 2.4936055526796523, -3.0467644718982196},
    {2.273310147516538, 0, 0, -10.53449546673725, -2.0008720582248625, -17.9589318631188,
     27.94888452941996, -2.8589982771350235, -8.87285693353063, 12.360567175794303,
     0.6433927460157636},
    {0.054293734116568765, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003,
     -5.801203960010585, 0.3111643669578199, -0.1521609496625161, 0.20136540080403034,
     0.04471061572777259}}};

const double DORMAND_PRINCE_ERRORS[2][MAX_STAGES] = {
    {0.01312004499419488, 0, 0, 0, 0, -1.2251564463762044, -0.4957589496572502,
     1.6643771824549864, -0.35032884874997366, 0.3341791187130175, 0.08192320648511571,
     -0.022355307863886294},
    {-0.18980075407240762, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003,
     -5.801203960010585, -0.4226823213237919, -0.1521609496625161, 0.20136540080403034,
     0.02265179219836082}};
/* clang-format on */

static const struct tableau *const ALL[] = {&EULER,     &HEUN,      &SHU_OSHER,
                                            &CLASSICAL, &CASH_KARP, &RK_COOPER_VERNER};

const char *jb_rk_at(size_t index) {
    return index < COUNT_OF(ALL) ? ALL[index]->name : NULL;
}

jb_status tableau_find(const char *name, const struct tableau **tableau, jb_error *error) {
    const char *names[COUNT_OF(ALL)];
    for (size_t i = 0; i < COUNT_OF(ALL); i++) {
        names[i] = ALL[i]->name;
        if (strcmp(name, names[i]) == 0) {
            *tableau = ALL[i];
            return JB_OK;
        }
    }
    error_unknown(error, "Runge-Kutta method", name, names, COUNT_OF(ALL));
    return JB_INVALID;
}

int jb_rk_stages(const char *name) {
    const struct tableau *tableau = NULL;
    return name && tableau_find(name, &tableau, NULL) == JB_OK ? tableau->stages : 0;
}

double tableau_node(const struct tableau *tableau, int stage) {
    double sum = 0;
    for (int r = 0; r < stage; r++)
        sum += tableau->a[stage][r];
    return sum;
}

/* Stage r + 1 is the first to contain slope r, so eliminating from the last slope backwards
 * trades each slope for a stage value. */
struct stage_form tableau_stage_form(const struct tableau *tableau) {
    struct stage_form form = {0};
    for (int s = 0; s < tableau->stages; s++) {
        double left[MAX_STAGES];
        memcpy(left, tableau->a[s + 1], sizeof left);
        form.beta[s] = left[s];
        form.alpha[s][0] = 1;
        for (int r = s - 1; r >= 0; r--) {
            /* On a common binary grid the weights sum to exactly 1, so the mean cannot drift. */
            const double alpha = ldexp(round(ldexp(left[r] / tableau->a[r + 1][r], 46)), -46);
            for (int q = 0; q < r; q++)
                left[q] -= alpha * tableau->a[r + 1][q];
            form.alpha[s][r + 1] = alpha;
            form.alpha[s][0] -= alpha;
        }
    }
    return form;
}
