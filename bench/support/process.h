/* Other programs, started without a shell so that no argument is ever interpreted. */
#pragma once

#include "bench/support/text.h"

enum { PROGRAM_NOT_FOUND = 127 };

/* Runs arguments[0] in `folder`, or here if that is NULL, and returns its exit status. Its standard
 * output goes to `output`, and so does its standard error if `with_errors`. */
int run_program(names arguments, const char *folder, bool with_errors, text *output);
