/* FIELDS.h5: snapshots of a solution, with an XDMF file beside it (docs/files.md). */
#pragma once

#include "bench/run/job.h"
#include "bench/store/h5.h"

/* A file with a single tracer is still of version 1. */
enum { FIELDS_FORMAT_VERSION = 2 };

/* "phi_xxy", with the power along each axis. */
struct field_name {
    const char *name;
    int powers[JB_MAX_DIMS];
    size_t tracer;
    const bool *is_land; /* for each node of this rank's slab; NULL if there is no land */
};

typedef LIST(struct field_name) field_names;

/* Snapshots go into a working file, which is closed after each and so outlasts a crash. */
struct fields_writer {
    const char *path, *working_path;
    const struct job *job;
    numbers times;
    bool with_derivatives;
    const char
        *earlier_path; /* of a file whose first `written` snapshots are taken over, or NULL */
    bool has_file;
    field_names fields;
    jb_solver_info grid;
    const char *own_name; /* of phi in its file, if the output has it by that name too; or NULL */
    size_t written;
};

/* These are for every rank to call. */
void fields_open(struct fields_writer *writer, const jb_solver *solver);
void fields_write_snapshot(struct fields_writer *writer, const jb_solver *solver, size_t index);

/* Puts the files in place if they have every snapshot. */
void fields_finish(struct fields_writer *writer);

static inline const char *snapshot_view(const char *field, size_t index) {
    return format("snapshots/%s_%zu", field, index);
}

/* Writes the description that ParaView reads. */
void fields_write_xdmf(const struct fields_writer *writer);
