/* The tests of `check`, on small problems of their own. */
#pragma once

#include "bench/support/text.h"

/* There is none on what a scheme does not claim. */
enum verdict { VERDICT_NONE, VERDICT_PASSED, VERDICT_FAILED };

struct finding {
    const char *test, *detail;
    enum verdict verdict;
    double value; /* an order or a relative defect; NaN if a run failed */
};

typedef LIST(struct finding) findings;

findings battery_run(const jb_scheme_info *scheme, int dims);
