/* A gridded flow of many scales, made from a seed (docs/configs.md). */
#pragma once

#include "jetbench.h"

/* Gives a periodic 2-D problem snapshots that reach t_final, with waves up to that wave number. */
jb_status seeded_flow(jb_problem *problem, long seed, int waves, double t_final, jb_error *error);
