/* The derivative is a real operator, so two real lines go through it as one complex line. */
#include "schemes/fourier/transform.h"

#include "kernels/simd/isa.h"
#include "kernels/support/numbers.h"

#if JETBENCH_HAS_FFTW
#include <fftw3.h>
#include <stdatomic.h>

struct transform {
    int n;
    fftw_plan forward, backward;
};

bool transform_is_available(void) {
    return true;
}

/* FFTW's planner is global, and for one thread at a time. A named OpenMP critical section would
 * export a symbol, and an unnamed one would be shared with the host. */
static atomic_flag is_planning = ATOMIC_FLAG_INIT;

static void wait_for_planner(void) {
    while (atomic_flag_test_and_set(&is_planning)) {
    }
}

static void destroy_plans(void *context) {
    const struct transform *transform = context;
    wait_for_planner();
    if (transform->forward)
        fftw_destroy_plan(transform->forward);
    if (transform->backward)
        fftw_destroy_plan(transform->backward);
    atomic_flag_clear(&is_planning);
}

/* A plan that was chosen by timing could round differently from one run to the next. */
static fftw_plan plan_for(int n, fftw_complex *from, fftw_complex *to, int sign) {
    wait_for_planner();
    fftw_plan plan = fftw_plan_many_dft(1, &n, PANEL / 2, from, NULL, PANEL / 2, 1, to, NULL,
                                        PANEL / 2, 1, sign, FFTW_ESTIMATE | FFTW_DESTROY_INPUT);
    atomic_flag_clear(&is_planning);
    return plan;
}

struct transform *transform_open(int n, struct arena *arena) {
    struct arena scratch = {0};
    fftw_complex *panel = arena_take(&scratch, (size_t)n * PANEL, sizeof(double)),
                 *waves = arena_take(&scratch, (size_t)n * PANEL, sizeof(double));
    struct transform *transform = arena_take_with_cleanup(arena, sizeof *transform, destroy_plans);
    if (transform && !scratch.failed)
        *transform = (struct transform){.n = n,
                                        .forward = plan_for(n, panel, waves, FFTW_FORWARD),
                                        .backward = plan_for(n, waves, panel, FFTW_BACKWARD)};
    arena_release(&scratch);
    arena->failed |= !transform || !transform->forward || !transform->backward;
    return arena->failed ? NULL : transform;
}

void transform_differentiate(const struct transform *transform, double *panel, double *scratch) {
    const int n = transform->n;
    const double unit = 2 * PI / n / n;
    fftw_execute_dft(transform->forward, (fftw_complex *)panel, (fftw_complex *)scratch);
    for (int k = 0; k < n; k++) {
        const double factor = unit * (2 * k < n ? k : 2 * k == n ? 0 : k - n);
        double *wave = scratch + (ptrdiff_t)k * PANEL;
        for (int line = 0; line < PANEL; line += 2) {
            const double real = wave[line];
            wave[line] = -factor * wave[line + 1];
            wave[line + 1] = factor * real;
        }
    }
    fftw_execute_dft(transform->backward, (fftw_complex *)scratch, (fftw_complex *)panel);
}

#else

bool transform_is_available(void) {
    return false;
}

struct transform *transform_open(int n, struct arena *arena) {
    (void)n, (void)arena;
    return NULL;
}

void transform_differentiate(const struct transform *transform, double *panel, double *scratch) {
    (void)transform, (void)panel, (void)scratch;
}

#endif
