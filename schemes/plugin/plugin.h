/* Schemes that come from a plugin (include/jetbench_plugin.h). The library loads no code: the
 * program does, and keeps the descriptors that are made here. */
#pragma once

#include "jetbench_plugin.h"
#include "kernels/scheme.h"

/* Checks what a plugin states, and describes it as a scheme. Both must stay where they are. */
jb_status plugin_describe(const jb_plugin_scheme *stated, struct scheme *scheme, jb_error *error);

/* A scheme that is known from its results alone, and refuses to run. */
struct scheme plugin_stand_in(const char *name, int order);

struct scheme_plan plugin_plan(const struct scheme_setup *setup);
jb_status plugin_open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error);
