#include "bench/store/fields.h"

#include <hdf5_hl.h>
#include <stdlib.h>

#include "bench/run/machine.h"

enum { FORMAT_VERSION = 1 };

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

static void start_file(struct fields_writer *writer, const jb_solver_info *info, int rank, hsize_t *shape) {
    writer->h5 = h5_create(writer->path);
    const struct h5 *h5 = &writer->h5;
    h5_set_format(h5, "fields", FORMAT_VERSION);
    write_scale(h5, "t", writer->times);
    for (int index = 1; index < rank; index++) {
        const int axis = rank - 1 - index;
        numbers coordinates = {0};
        for (int i = 0; i < info->nodes[axis]; i++)
            PUSH(coordinates, info->lower[axis] + i * info->spacing[axis]);
        write_scale(h5, axis_name(rank, index), coordinates);
    }
    shape[0] = writer->times.count;
    make_field(h5, "phi", rank, shape);
    shape[0] = 1;
}

void fields_write_snapshot(void *context, const jb_solver *solver, size_t index) {
    struct fields_writer *writer = context;
    const struct h5 *h5 = &writer->h5;
    const jb_solver_info info = jb_solver_describe(solver);
    const int rank = (int)writer->job->run->dims + 1;
    hsize_t shape[JB_MAX_DIMS + 1] = {1}, nodes = 1;
    for (int i = 1; i < rank; i++)
        nodes *= shape[i] = (hsize_t)info.nodes[rank - 1 - i];
    if (writer->written++ == 0)
        start_file(writer, &info, rank, shape);

    double *phi = allocate(nodes, sizeof *phi);
    jb_solver_read(solver, phi);
    const hid_t dataset = H5(h5, H5Dopen2(h5->file, "phi", H5P_DEFAULT));
    const hid_t in_file = H5(h5, H5Dget_space(dataset)), in_memory = H5(h5, H5Screate_simple(rank, shape, NULL));
    H5(h5, H5Sselect_hyperslab(in_file, H5S_SELECT_SET, (hsize_t[JB_MAX_DIMS + 1]){index}, NULL, shape, NULL));
    H5(h5, H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, phi));
    H5(h5, H5Sclose(in_memory));
    H5(h5, H5Sclose(in_file));
    H5(h5, H5Dclose(dataset));
    free(phi);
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
    EACH (fact, provenance)
        h5_set_text(h5, "/", fact->name, fact->value);
    h5_close(&writer->h5);
}
