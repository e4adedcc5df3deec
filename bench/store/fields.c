/* Writes snapshots as they come, with coordinates that h5py, xarray and ParaView all read. */
#include "bench/store/fields.h"

#include <hdf5_hl.h>
#include <math.h>
#include <stdlib.h>

#include "bench/data/conversion.h"
#include "bench/data/land.h"
#include "bench/run/machine.h"
#include "bench/run/tracers.h"
#include "bench/store/slabs.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/support/mpi_team.h"

/* A tracer; with derivatives, also its gradient and whatever else the scheme stores. */
static void add_fields(struct fields_writer *writer, const jb_solver *solver, size_t tracer) {
    const struct case_data *data = &job_tracer(writer->job, tracer)->scenario->data;
    const bool *is_land = tracer > 0 && data->initial == writer->job->scenario->data.initial
                              ? writer->fields.at[0].is_land
                              : land_on_grid(data->velocity, data->initial, &writer->grid);
    for (int term = 0; term < (writer->with_derivatives ? 1 << 2 * writer->job->run->dims : 1);
         term++) {
        struct field_name field = {
            .powers = {term % 4, term / 4 % 4, term / 16}, .tracer = tracer, .is_land = is_land};
        field.name = format("%s%s%.*s%.*s%.*s", tracer_name(writer->job, tracer), term ? "_" : "",
                            field.powers[0], "xxx", field.powers[1], "yyy", field.powers[2], "zzz");
        if ((jb_solver_stores(solver, field.powers) && !writer->job->run->output_cells) ||
            field.powers[0] + field.powers[1] + field.powers[2] <= 1)
            PUSH(writer->fields, field);
    }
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

static void attach_scale(const struct h5 *h5, hid_t dataset, const char *name, int index) {
    const hid_t scale = H5(h5, H5Dopen2(h5->file, name, H5P_DEFAULT));
    H5(h5, H5DSattach_scale(dataset, scale, (unsigned)index));
    H5(h5, H5Dclose(scale));
}

static void make_field(const struct h5 *h5, const char *name, int rank, const hsize_t *shape) {
    const hid_t dataset = h5_make_dataset(h5, name, H5T_NATIVE_DOUBLE, rank, shape);
    for (int index = 0; index < rank; index++)
        attach_scale(h5, dataset, axis_name(rank, index), index);
    H5(h5, H5Dclose(dataset));
}

static void make_views(const struct h5 *h5, const char *name, int rank, const hsize_t *shape) {
    hsize_t start[JB_MAX_DIMS + 1] = {0}, count[JB_MAX_DIMS + 1] = {1};
    memcpy(count + 1, shape + 1, (size_t)(rank - 1) * sizeof *shape);
    const hid_t whole = H5(h5, H5Screate_simple(rank, shape, NULL)),
                one = H5(h5, H5Screate_simple(rank - 1, shape + 1, NULL));
    for (; start[0] < shape[0]; start[0]++) {
        const hid_t properties = H5(h5, H5Pcreate(H5P_DATASET_CREATE));
        H5(h5, H5Sselect_hyperslab(whole, H5S_SELECT_SET, start, NULL, count, NULL));
        H5(h5, H5Pset_virtual(properties, one, ".", name, whole));
        H5(h5,
           H5Dclose(H5(h5, H5Dcreate2(h5->file, snapshot_view(name, start[0]), H5T_NATIVE_DOUBLE,
                                      one, H5P_DEFAULT, properties, H5P_DEFAULT))));
        H5(h5, H5Pclose(properties));
    }
    H5(h5, H5Sclose(one));
    H5(h5, H5Sclose(whole));
}

static void set_if_known(const struct h5 *h5, const char *object, const char *name,
                         const char *value) {
    if (value && *value)
        h5_set_text(h5, object, name, value);
}

static void label_time(const struct h5 *h5, const char *object, const struct frame *frame) {
    const char *units = frame_time_units(frame);
    set_if_known(h5, object, "units", units);
    set_if_known(h5, object, "long_name", frame->time_name);
    if (strstr(units, " since ")) {
        h5_set_text(h5, object, "standard_name", "time");
        /* Few readers know "utc", which differs only if a leap second falls within the run. */
        h5_set_text(h5, object, "calendar",
                    calendar_name(frame->clock.calendar == UTC ? MIXED : frame->clock.calendar));
    }
}

static void label_axis(const struct h5 *h5, const char *object, const struct frame *frame,
                       int axis) {
    const struct frame_axis *along = &frame->axis[axis];
    /* Plain "degrees" would leave readers to guess which is which. */
    const bool is_geographic = along->radians > 0 &&
                               listed(NAMES("degree", "degrees"), along->units) &&
                               !starts_with(along->standard_name, "grid_");
    set_if_known(h5, object, "units",
                 !is_geographic ? along->units
                 : axis         ? "degrees_north"
                                : "degrees_east");
    set_if_known(h5, object, "long_name", along->name);
    set_if_known(h5, object, "standard_name", along->standard_name);
    set_if_known(h5, object, "positive", along->positive);
}

/* The scales keep their names. Where the data call one otherwise, a copy by that name is an
 * auxiliary coordinate (CF conventions, chapter 5). */
static void label_scales(const struct fields_writer *writer, const struct h5 *h5, int rank,
                         const hsize_t *shape) {
    const struct frame *frame = &writer->job->scenario->data.frame;
    names copies = {0};
    for (int index = 0; index < rank && frame->axis[0].name; index++) {
        const int axis = rank - 1 - index;
        const char *scale = axis_name(rank, index), *name = index > 0 ? frame->axis[axis].name
                                                            : frame->time_unit ? frame->time_name
                                                                               : NULL;
        names objects = {0};
        PUSH(objects, scale);
        if (name && !h5_exists(h5, name)) {
            h5_write_numbers(h5, name, H5T_NATIVE_DOUBLE, h5_read_numbers(h5, scale).at,
                             shape[index], 1);
            const hid_t copy = H5(h5, H5Dopen2(h5->file, name, H5P_DEFAULT));
            attach_scale(h5, copy, scale, 0);
            H5(h5, H5Dclose(copy));
            PUSH(objects, name);
            PUSH(copies, name);
        }
        EACH (object, objects)
            if (index > 0)
                label_axis(h5, *object, frame, axis);
            else
                label_time(h5, *object, frame);
    }
    EACH (field, writer->fields)
        set_if_known(h5, field->name, "coordinates", joined(copies, " "));
}

/* Returns the name of the variable that the tracer started as, or NULL. */
static const char *label_tracer(const struct job *job, const struct h5 *h5, size_t tracer) {
    const struct gridded *initial = job_tracer(job, tracer)->scenario->data.initial;
    if (!initial)
        return NULL;
    const struct variable *variable = gridded_variable(initial, 0, 0);
    const char *field = tracer_name(job, tracer), *name = base_name(variable->name),
               *described = attribute_text(variable, "long_name");
    set_if_known(h5, field, "long_name", *described || same(name, field) ? described : name);
    set_if_known(h5, field, "standard_name", attribute_text(variable, "standard_name"));
    set_if_known(h5, field, "units",
                 misspelt_units(variable) ? misspelt_units(variable)
                                          : attribute_text(variable, "units"));
    return name;
}

/* Phi keeps its name, and gets a second link by that of the variable that it started as. */
static void label_fields(struct fields_writer *writer, const struct h5 *h5) {
    EACH (field, writer->fields)
        if (field->is_land) {
            h5_set_number(h5, field->name, "_FillValue", H5T_NATIVE_DOUBLE, NAN);
            h5_set_text(h5, field->name, LAND_ATTRIBUTE, "true");
        }
    names tracers = split("phi", " ");
    for (size_t tracer = 1; tracer <= writer->job->tracers.count; tracer++) {
        label_tracer(writer->job, h5, tracer);
        PUSH(tracers, tracer_name(writer->job, tracer));
    }
    set_if_known(h5, "/", "tracers", tracers.count > 1 ? joined(tracers, " ") : NULL);
    const char *name = label_tracer(writer->job, h5, 0);
    if (!name || h5_exists(h5, name))
        return;
    H5(h5, H5Lcreate_hard(h5->file, "phi", h5->file, name, H5P_DEFAULT, H5P_DEFAULT));
    writer->own_name = name;
}

static void write_attributes(const struct h5 *h5, const struct job *job) {
    const struct problem_case *problem_case = &job->scenario->problem_case;
    h5_set_format(h5, "fields", job->tracers.count ? FIELDS_FORMAT_VERSION : 1);
    h5_set_text(h5, "/", "scheme", job->run->scheme);
    h5_set_text(h5, "/", "case", job->run->case_name);
    h5_set_text(h5, "/", "case_text", problem_case->source.content);
    h5_set_text(h5, "/", "settings", json_finish(run_to_json(job->run)));
    if (!isnan(problem_case->contour))
        h5_set_number(h5, "/", "contour", H5T_NATIVE_DOUBLE, problem_case->contour);
    const facts provenance = machine_provenance();
    EACH (fact, provenance)
        h5_set_text(h5, "/", fact->name, fact->value);
}

static void copy_earlier_snapshots(const struct fields_writer *writer, const struct h5 *h5,
                                   int rank, const hsize_t *shape) {
    struct h5 earlier = h5_open(writer->earlier_path);
    h5_require_format(&earlier, "fields", FIELDS_FORMAT_VERSION);
    /* A layer at a time, so that no rank holds a whole grid. */
    const hsize_t count[] = {1, rank > 2 ? 1 : shape[1], shape[2], shape[3]};
    double *layer =
        allocate(count[1] * (rank > 2 ? shape[2] : 1) * (rank > 3 ? shape[3] : 1), sizeof *layer);
    EACH (field, writer->fields) {
        const hid_t from = H5(&earlier, H5Dopen2(earlier.file, field->name, H5P_DEFAULT)),
                    to = H5(h5, H5Dopen2(h5->file, field->name, H5P_DEFAULT));
        for (hsize_t start[JB_MAX_DIMS + 1] = {0}; start[0] < writer->written; start[0]++)
            for (start[1] = 0; start[1] < shape[1]; start[1] += count[1]) {
                h5_transfer(&earlier, from, rank, start, NULL, count, layer);
                h5_transfer(h5, to, rank, start, NULL, count, layer);
            }
        H5(&earlier, H5Dclose(from));
        H5(h5, H5Dclose(to));
    }
    free(layer);
    h5_close(&earlier);
}

static void start_file(struct fields_writer *writer) {
    const int rank = (int)writer->job->run->dims + 1;
    struct h5 h5 = h5_create(writer->working_path);
    hsize_t shape[JB_MAX_DIMS + 1] = {writer->times.count};
    write_attributes(&h5, writer->job);
    write_scale(&h5, "t", writer->times);
    for (int index = 1; index < rank; index++) {
        const int axis = rank - 1 - index;
        numbers coordinates = {0};
        for (int i = 0; i < writer->grid.nodes[axis]; i++)
            PUSH(coordinates, writer->grid.lower[axis] + i * writer->grid.spacing[axis]);
        write_scale(&h5, axis_name(rank, index), coordinates);
        shape[index] = coordinates.count;
    }
    EACH (field, writer->fields)
        make_field(&h5, field->name, rank, shape);
    h5_make_group(&h5, "snapshots");
    label_scales(writer, &h5, rank, shape);
    label_fields(writer, &h5);
    EACH (field, writer->fields)
        make_views(&h5, field->name, rank, shape);
    if (writer->earlier_path)
        copy_earlier_snapshots(writer, &h5, rank, shape);
    h5_close(&h5);
}

/* The solver's own, or that of --output-cells. */
static jb_solver_info grid_of_output(const struct job *job, const jb_solver *solver) {
    jb_solver_info grid = jb_solver_describe(solver);
    const int cells = (int)job->run->output_cells;
    for (int axis = 0; cells && axis < job->run->dims && axis < JB_MAX_DIMS; axis++) {
        grid.spacing[axis] = grid.spacing[axis] * job->options.cells[axis] / cells;
        grid.layers = grid.nodes[axis] += cells - job->options.cells[axis];
    }
    return grid;
}

static jb_status read_slopes_on(const struct job *job, const struct slab_buffer *slab,
                                const jb_solver *solver, int along, jb_error *error) {
    const size_t dims = (size_t)job->run->dims;
    size_t count;
    double *points = node_points(job, slab->grid, &count),
           *gradients = allocate(count * dims, sizeof *gradients);
    const jb_status status =
        jb_solver_evaluate(solver, points, count, slab->values, gradients, error);
    for (size_t i = 0; status == JB_OK && i < count; i++)
        slab->values[i] = gradients[i * dims + (size_t)along];
    free(points);
    free(gradients);
    return status;
}

static jb_status read_field(const struct fields_writer *writer, const jb_solver *solver,
                            const int powers[], const struct slab_buffer *slab, jb_error *error) {
    const int cells = (int)writer->job->run->output_cells;
    if (!cells)
        return jb_solver_read_derivative(solver, powers, slab->values, error);
    return powers[0] || powers[1] || powers[2]
               ? read_slopes_on(writer->job, slab, solver, powers[1] + 2 * powers[2], error)
               : jb_solver_read_on_grid(solver, (int[]){cells, cells, cells}, slab->values, error);
}

void fields_open(struct fields_writer *writer, const jb_solver *solver) {
    writer->grid = grid_of_output(writer->job, solver);
    for (size_t tracer = 0; tracer <= writer->job->tracers.count; tracer++)
        add_fields(writer, solver, tracer);
    if (team_is_first())
        start_file(writer);
    writer->has_file = true;
}

void fields_write_snapshot(struct fields_writer *writer, const jb_solver *solver, size_t index) {
    if (!writer->has_file)
        fields_open(writer, solver);
    struct h5 h5 = team_is_first() ? h5_update(writer->working_path) : (struct h5){0};
    struct slab_buffer slab = slab_buffer_for(writer->job, writer->grid);
    EACH (field, writer->fields) {
        jb_error error;
        require_ok(read_field(writer, jb_solver_tracer(solver, field->tracer), field->powers, &slab,
                              &error),
                   &error);
        for (size_t i = 0; field->is_land && i < slab_size(&slab); i++)
            slab.values[i] = field->is_land[i] ? NAN : slab.values[i];
        slab_write(&slab, &h5, field->name, index);
    }
    free(slab.values);
    if (team_is_first())
        h5_close(&h5);
    writer->written = index + 1;
}

void fields_finish(struct fields_writer *writer) {
    if (writer->written < writer->times.count) {
        inform("%s was not written", writer->path);
    } else if (team_is_first()) {
        publish(writer->working_path, writer->path);
        fields_write_xdmf(writer);
    }
}
