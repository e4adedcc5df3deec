/* A libFuzzer target for everything that reads a user's text (docs/architecture.md has the
 * command). The input is tried as a case file, as a sweep file and as a formula. */
#include <stdint.h>

#include "bench/config/case.h"
#include "bench/config/sweep.h"

/* What parses must also compile and run. */
static void exercise(const jb_problem *problem) {
    jb_solver *solver;
    if (jb_solver_create(problem, &(jb_options){"jet3", {2, 1, 1}, .threads = 1}, &solver, NULL) ==
        JB_OK)
        jb_solver_advance(solver, 0.1, 1, NULL);
    jb_solver_destroy(solver);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    struct source source;
    if (source_decode("fuzz.ini", (const char *)bytes, count, &source)) {
        struct problem_case problem_case;
        if (case_parse(&source, (names){0}, &problem_case)) {
            exercise(problem_case.problem);
            case_release(&problem_case);
        }
        sweep_parse((sources){&source, 1, 1}, &(struct sweep){0});
    }
    jb_problem *problem;
    const char *formula = format("%.*s", (int)count, count ? (const char *)bytes : "");
    if (jb_problem_create(2, &problem, NULL) == JB_OK &&
        jb_problem_set_formula(problem, JB_VELOCITY_X, formula, NULL) == JB_OK &&
        jb_problem_set_formula(problem, JB_VELOCITY_Y, formula, NULL) == JB_OK &&
        jb_problem_set_formula(problem, JB_INITIAL, "x", NULL) == JB_OK)
        exercise(problem);
    jb_problem_destroy(problem);
    release_pool();
    return 0;
}
