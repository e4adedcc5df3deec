/* The table, verdict and figure of one ranking. */
#pragma once

#include "bench/rank/rank.h"
#include "bench/report/report.h"

void report_add_ranking(struct report *report, const struct rank_request *request,
                        const struct ranking *ranking);

/* Whether the schemes that met the target in both keep their order, ties aside. */
const char *order_verdict(const struct ranking *first, const struct ranking *second);
