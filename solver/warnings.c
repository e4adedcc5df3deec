/* Keeps a solver's warnings for the host to read. */
#include <stdarg.h>
#include <stdio.h>

#include "solver/solver.h"

void warnings_add(struct warnings *warnings, enum warning_kind kind, const char *format, ...) {
    if (warnings->has[kind])
        return;
    warnings->has[kind] = true;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warnings->text[warnings->count++], sizeof warnings->text[0], format, arguments);
    va_end(arguments);
}

const char *jb_solver_warning(const jb_solver *solver, size_t index) {
    return index < (size_t)solver->warnings.count ? solver->warnings.text[index] : NULL;
}
