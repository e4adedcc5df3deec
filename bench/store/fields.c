#include "bench/store/fields.h"

#include <hdf5_hl.h>
#include <math.h>
#include <stdlib.h>

#include "bench/run/machine.h"
#include "bench/support/files.h"

field_names fields_of(const jb_solver *solver, int dims, bool derivatives) {
    field_names fields = {0};
    for (int term = 0; term < (derivatives ? 1 << 2 * dims : 1); term++) {
        struct field_name field = {NULL, {term % 4, term / 4 % 4, term / 16}};
        field.name = format("phi%s%.*s%.*s%.*s", term ? "_" : "", field.powers[0], "xxx",
                            field.powers[1], "yyy", field.powers[2], "zzz");
        if (jb_solver_stores(solver, field.powers) ||
            field.powers[0] + field.powers[1] + field.powers[2] == 1)
            PUSH(fields, field);
    }
    return fields;
}

/* Axes in the file's order: time, [z,] [y,] x. */
static const char *axis_name(int rank, int index) {
    return index == 0 ? "t" : format("%c", 'x' + rank - 1 - index);
}

static void write_scale(const struct h5 *h5, const char *name, numbers values) {
    h5_write_numbers(h5, name, H5T_NATIVE_DOUBLE, values.at, values.count, 1);
    const hid_t scale = H5(h5, H5Dopen2(h5->file, name, H5P_DEFAULT));
    H5(h5, H5DSset_scale(scale, name));
    H5(h5, H5Dclose(scale));
}

static void make_field(const struct h5 *h5, const char *name, int rank, const hsize_t *shape) {
    const hid_t dataset = h5_make_dataset(h5, name, H5T_NATIVE_DOUBLE, rank, shape);
    for (int index = 0; index < rank; index++) {
        const hid_t scale = H5(h5, H5Dopen2(h5->file, axis_name(rank, index), H5P_DEFAULT));
        H5(h5, H5DSattach_scale(dataset, scale, (unsigned)index));
        H5(h5, H5Dclose(scale));
    }
    H5(h5, H5Dclose(dataset));
}

static void start_file(struct fields_writer *writer, int rank) {
    writer->h5 = h5_create(writer->path);
    const struct h5 *h5 = &writer->h5;
    hsize_t shape[JB_MAX_DIMS + 1] = {writer->times.count};
    h5_set_format(h5, "fields", FIELDS_FORMAT_VERSION);
    write_scale(h5, "t", writer->times);
    for (int index = 1; index < rank; index++) {
        const int axis = rank - 1 - index;
        numbers coordinates = {0};
        for (int i = 0; i < writer->grid.nodes[axis]; i++)
            PUSH(coordinates, writer->grid.lower[axis] + i * writer->grid.spacing[axis]);
        write_scale(h5, axis_name(rank, index), coordinates);
        shape[index] = coordinates.count;
    }
    EACH(field, writer->fields)
    make_field(h5, field->name, rank, shape);
}

void fields_write_snapshot(struct fields_writer *writer, const jb_solver *solver, size_t index) {
    const struct h5 *h5 = &writer->h5;
    const int rank = (int)writer->job->run->dims + 1;
    if (writer->written++ == 0) {
        writer->grid = jb_solver_describe(solver);
        writer->fields = fields_of(solver, rank - 1, writer->with_derivatives);
        start_file(writer, rank);
    }
    hsize_t shape[JB_MAX_DIMS + 1] = {1}, nodes = 1;
    for (int i = 1; i < rank; i++)
        nodes *= shape[i] = (hsize_t)writer->grid.nodes[rank - 1 - i];
    double *values = allocate(nodes, sizeof *values);
    EACH(field, writer->fields) {
        jb_error error;
        require_ok(jb_solver_read_derivative(solver, field->powers, values, &error), &error);
        const hid_t dataset = H5(h5, H5Dopen2(h5->file, field->name, H5P_DEFAULT));
        h5_transfer(h5, dataset, rank, (hsize_t[JB_MAX_DIMS + 1]){index}, NULL, shape, values);
        H5(h5, H5Dclose(dataset));
    }
    free(values);
}

void fields_finish(struct fields_writer *writer) {
    if (writer->written < writer->times.count) {
        inform("%s was not written", writer->path);
        return;
    }
    const struct h5 *h5 = &writer->h5;
    const struct job *job = writer->job;
    h5_set_text(h5, "/", "scheme", job->run->scheme);
    h5_set_text(h5, "/", "case", job->run->case_name);
    h5_set_text(h5, "/", "case_text", job->scenario->problem_case.source.content);
    h5_set_text(h5, "/", "run", json_finish(run_to_json(job->run)));
    const facts provenance = machine_provenance();
    EACH(fact, provenance)
    h5_set_text(h5, "/", fact->name, fact->value);
    if (!isnan(job->scenario->problem_case.contour))
        h5_set_number(h5, "/", "contour", H5T_NATIVE_DOUBLE, job->scenario->problem_case.contour);
    h5_close(&writer->h5);
    write_text(with_ending(writer->path, ".xdmf"), fields_xdmf(writer));
}
