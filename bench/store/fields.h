/* FIELDS.h5: snapshots of a solution (docs/files.md). */
#pragma once

#include "bench/run/job.h"
#include "bench/store/h5.h"

struct fields_writer {
    const char *path;
    const struct job *job;
    numbers times;
    struct h5 h5;
    size_t written;
};

/* An observer's `look`; its context is a fields_writer. */
void fields_write_snapshot(void *writer, const jb_solver *solver, size_t index);

/* Puts the file in place if it has every snapshot. */
void fields_finish(struct fields_writer *writer);
