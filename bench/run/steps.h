/* The time step of a run (docs/method.md), and the warnings that it deserves before any is taken.
 */
#pragma once

#include "bench/run/job.h"

/* Sets the run's steps, dt and cfl, and the options' max_cfl. The options must be resolved but for
 * that and their team. Returns what is wrong, or NULL. */
const char *choose_steps(const struct settings *settings, struct job *job);

/* The choice alone, for options that are resolved. It allocates nothing. */
jb_status plan_steps(const struct scenario *scenario, const struct settings *settings,
                     const jb_options *options, jb_step_choice *choice, jb_error *error);
