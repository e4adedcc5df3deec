/* The command line that makes a run again. */
#pragma once

#include "bench/run/record.h"

/* From "jetbench" on. `case_name` is as --case takes it. The instruction set is named only if one
 * is given, so that the command runs on any machine. */
names run_command(const struct run *run, const char *case_name, const char *isa, bool is_brief);

/* As a shell would read it. */
const char *command_text(names command);
