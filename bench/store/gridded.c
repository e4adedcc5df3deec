#include "bench/store/gridded.h"

#include <hdf5_hl.h>
#include <math.h>
#include <stdlib.h>

#include "bench/config/ini.h"
#include "bench/run/machine.h"
#include "bench/store/h5.h"
#include "bench/support/files.h"

enum { TIME = JB_MAX_DIMS, AXES, UNKNOWN = -1, MOST_RANK = 8 };

/* One dimension of a dataset, in the file's order. */
struct dimension {
    const char *scale; /* the dataset that holds its coordinates */
    size_t length;
    int axis;
    numbers at;
};

struct variable {
    const struct h5 *h5;
    const char *name, *where;
    int rank;
    struct dimension dimension[MOST_RANK];
    /* Rearranged: coordinates ascend, and values run x, y, z, t from fastest to slowest. */
    numbers axis[AXES];
    double *values;
};

#define REFUSE_VARIABLE(variable, ...)                                                             \
    fatal("%s%s: %s: %s", (variable)->where, (variable)->h5->path, (variable)->name,               \
          format(__VA_ARGS__))

static void unpack(const struct h5 *h5, const char *name, double *values, size_t count) {
    const double scale = h5_number(h5, name, "scale_factor", 1),
                 offset = h5_number(h5, name, "add_offset", 0);
    for (size_t i = 0; i < count; i++)
        values[i] = values[i] * scale + offset;
}

static herr_t note_scale(hid_t dataset, unsigned dimension, hid_t scale, void *name) {
    (void)dataset, (void)dimension;
    char path[1024];
    if (H5Iget_name(scale, path, sizeof path) <= 0)
        return -1;
    *(const char **)name = format("%s", path);
    return 1;
}

/* By the attribute that the CF conventions use, or else by a usual word in the name. */
static int axis_of(const struct h5 *h5, const char *scale) {
    static const char *const NAMES_OF[AXES] = {"x xc nx lon longitude east easting",
                                               "y yc ny lat latitude north northing",
                                               "z zc nz depth height level lev", "t nt time"};
    const char *stated = h5_text(h5, scale, "axis");
    const names words = split(lower_case_key(stated ? stated : base_name(scale)), "_ 0123456789");
    int found = UNKNOWN, matches = 0;
    for (int axis = 0; axis < AXES; axis++)
        EACH (word, words)
            if (listed(split(NAMES_OF[axis], " "), *word)) {
                found = axis;
                matches++;
            }
    return matches == 1 ? found : UNKNOWN;
}

static void read_dimension(struct variable *variable, hid_t dataset, int index) {
    const struct h5 *h5 = variable->h5;
    struct dimension *dimension = &variable->dimension[index];
    if (H5(h5, H5DSget_num_scales(dataset, (unsigned)index)) > 0)
        H5(h5, H5DSiterate_scales(dataset, (unsigned)index, NULL, note_scale, &dimension->scale));
    const char *label = dimension->scale ? h5_text(h5, dimension->scale, "NAME") : NULL;
    const bool has_coordinates =
        dimension->scale && !(label && starts_with(label, "This is a netCDF dimension"));
    if (!has_coordinates && dimension->length > 1)
        REFUSE_VARIABLE(variable,
                        "dimension %d has no coordinates; attach a dimension scale (in netCDF, a "
                        "coordinate variable)",
                        index);
    dimension->axis = dimension->scale ? axis_of(h5, dimension->scale) : UNKNOWN;
    dimension->at = has_coordinates ? h5_read_numbers(h5, dimension->scale)
                                    : (numbers){take(1, sizeof(double)), 1, 1};
    if (dimension->at.count != dimension->length)
        REFUSE_VARIABLE(variable, "dimension %d has %zu points, but its scale %s has %zu", index,
                        dimension->length, dimension->scale, dimension->at.count);
    if (has_coordinates)
        unpack(h5, dimension->scale, dimension->at.at, dimension->at.count);
}

/* Axes without a known name are taken in the order ([t,] [z,] y, x), if the others agree with it.
 */
static void assign_axes(struct variable *variable, int dims) {
    bool is_in_order = true, any_unknown = false, is_used[AXES] = {false};
    for (int index = variable->rank - 1, place = 0; index >= 0; index--) {
        struct dimension *dimension = &variable->dimension[index];
        if (dimension->length == 1 && !(dimension->axis >= 0 && dimension->axis < dims)) {
            dimension->axis = UNKNOWN; /* one snapshot, or one level of a 2-D case */
            continue;
        }
        const int usual = place < dims ? place : TIME;
        place++;
        any_unknown |= dimension->axis == UNKNOWN;
        is_in_order &= dimension->axis == UNKNOWN || dimension->axis == usual;
        if (dimension->axis == UNKNOWN)
            inform("%s: %s: by its place, the scale %s is taken for %c", variable->h5->path,
                   variable->name, dimension->scale, "xyzt"[usual]);
        dimension->axis = dimension->axis == UNKNOWN ? usual : dimension->axis;
        if (is_used[dimension->axis] || (any_unknown && !is_in_order))
            REFUSE_VARIABLE(variable, "cannot tell its axes apart; name their scales x, y, z and "
                                      "t, or give each an attribute 'axis'");
        is_used[dimension->axis] = true;
    }
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        if (is_used[axis] != (axis < dims))
            REFUSE_VARIABLE(variable, "it has %s %c axis, but the case is %d-D",
                            is_used[axis] ? "a" : "no", 'x' + axis, dims);
}

static const char *place_text(const struct variable *variable, size_t flat) {
    const char *place = "";
    for (int index = variable->rank - 1; index >= 0; flat /= variable->dimension[index--].length)
        place =
            format("%zu%s%s", flat % variable->dimension[index].length, *place ? ", " : "", place);
    return place;
}

static void refuse_gaps(const struct variable *variable, hid_t dataset, const double *raw,
                        size_t count) {
    const struct h5 *h5 = variable->h5;
    numbers marks = h5_numbers(h5, variable->name, "missing_value");
    PUSH(marks, h5_number(h5, variable->name, "_FillValue", NAN));
    const hid_t properties = H5(h5, H5Dget_create_plist(dataset));
    double unwritten = 0;
    H5D_fill_value_t defined;
    H5(h5, H5Pfill_value_defined(properties, &defined));
    if (defined == H5D_FILL_VALUE_USER_DEFINED)
        H5(h5, H5Pget_fill_value(properties, H5T_NATIVE_DOUBLE, &unwritten));
    H5(h5, H5Pclose(properties));
    PUSH(marks, unwritten != 0 ? unwritten : NAN);
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(raw[i]))
            REFUSE_VARIABLE(variable, "the value at [%s] is %g; fill such gaps first",
                            place_text(variable, i), fabs(raw[i]));
        EACH (mark,
              marks) /* the mark may have been written in double precision, and the data not */
            if (raw[i] == *mark || (fabs(*mark) < 3e38 && raw[i] == (float)*mark))
                REFUSE_VARIABLE(variable,
                                "the value at [%s] is the fill value %g; fill such gaps first",
                                place_text(variable, i), raw[i]);
    }
}

static void rearrange(struct variable *variable, const double *raw, size_t count) {
    ptrdiff_t stride[AXES] = {0}, start = 0, step = 1;
    for (int axis = 0; axis < AXES; axis++)
        variable->axis[axis] = (numbers){take(1, sizeof(double)), 1, 1};
    for (int index = variable->rank - 1; index >= 0;
         step *= (ptrdiff_t)variable->dimension[index--].length) {
        const struct dimension *dimension = &variable->dimension[index];
        if (dimension->axis == UNKNOWN)
            continue;
        const bool descends = LAST(dimension->at) < dimension->at.at[0];
        stride[dimension->axis] = descends ? -step : step;
        start += descends ? step * ((ptrdiff_t)dimension->length - 1) : 0;
        variable->axis[dimension->axis] = (numbers){0};
        for (size_t i = 0; i < dimension->length; i++)
            PUSH(variable->axis[dimension->axis],
                 dimension->at.at[descends ? dimension->length - 1 - i : i]);
    }
    variable->values = allocate(count, sizeof(double));
    for (size_t i = 0; i < count; i++) {
        ptrdiff_t from = start;
        for (size_t axis = 0, rest = i; axis < AXES; rest /= variable->axis[axis++].count)
            from += (ptrdiff_t)(rest % variable->axis[axis].count) * stride[axis];
        variable->values[i] = raw[from];
    }
}

static void read_variable(struct variable *variable, int dims) {
    const struct h5 *h5 = variable->h5;
    if (!h5_exists(h5, variable->name))
        fatal("%s%s: %s", variable->where, h5->path,
              unknown("dataset", variable->name, h5_link_names(h5)));
    const hid_t dataset = H5(h5, H5Dopen2(h5->file, variable->name, H5P_DEFAULT));
    hsize_t shape[H5S_MAX_RANK];
    variable->rank = h5_shape(h5, dataset, shape);
    double size = 1;
    for (int index = 0; index < variable->rank; index++)
        size *= (double)shape[index];
    if (variable->rank > MOST_RANK || size < 1 ||
        4 * dims * size * sizeof(double) > machine_memory())
        REFUSE_VARIABLE(
            variable,
            "with %.3g values in %d dimensions, it is empty or too large for this machine", size,
            variable->rank);
    if (h5_text(h5, variable->name, "_Unsigned"))
        REFUSE_VARIABLE(
            variable,
            "the attribute _Unsigned is not supported; store the values in their true type");
    for (int index = 0; index < variable->rank; index++) {
        variable->dimension[index].length = shape[index];
        read_dimension(variable, dataset, index);
    }
    assign_axes(variable, dims);

    const size_t count = (size_t)size;
    double *raw = allocate(count, sizeof *raw);
    H5(h5, H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, raw));
    refuse_gaps(variable, dataset, raw, count);
    H5(h5, H5Dclose(dataset));
    unpack(h5, variable->name, raw, count);
    rearrange(variable, raw, count);
    free(raw);
}

static void describe_axis(const struct variable *variable, int axis, jb_data *data) {
    const numbers at = variable->axis[axis];
    data->points[axis] = (int)at.count;
    data->first[axis] = at.at[0];
    data->spacing[axis] = at.count > 1 ? (LAST(at) - at.at[0]) / (double)(at.count - 1) : NAN;
    /* Single precision, unless the coordinates are so far from zero that this would hide too much.
     */
    const double tolerance =
        fmin(4e-7 * fmax(fabs(at.at[0]), fabs(LAST(at))), 0.005 * data->spacing[axis]);
    for (size_t i = 1; i < at.count; i++)
        if (!(fabs(at.at[i] - (at.at[0] + (double)i * data->spacing[axis])) <= tolerance))
            REFUSE_VARIABLE(
                variable,
                "%c is unevenly spaced: its point %zu is at %.9g, not %.9g; resample the data",
                'x' + axis, i, at.at[i], at.at[0] + (double)i * data->spacing[axis]);
}

static const char *load(jb_problem *problem, const struct data_request *request, jb_role role) {
    const int dims = jb_problem_dims(problem);
    if (!is_file(request->path))
        fatal("%scannot read %s: there is no such file; a relative path starts at the case file",
              request->where, request->path);
    struct h5 h5 = h5_open(request->path);
    struct variable *variables = take(JB_MAX_DIMS, sizeof *variables);
    jb_data data = {0};
    for (size_t c = 0; c < request->datasets.count; c++) {
        variables[c] =
            (struct variable){.h5 = &h5, .name = request->datasets.at[c], .where = request->where};
        read_variable(&variables[c], dims);
        for (int axis = 0; axis < AXES; axis++) {
            const numbers ours = variables[c].axis[axis], first = variables[0].axis[axis];
            if (ours.count != first.count ||
                memcmp(ours.at, first.at, ours.count * sizeof(double)) != 0)
                REFUSE_VARIABLE(&variables[c],
                                "its %c differs from that of %s; staggered components must be "
                                "brought to one grid",
                                "xyzt"[axis], variables[0].name);
        }
        data.values[c] = variables[c].values;
    }
    size_t nodes = 1;
    for (int axis = 0; axis < dims; nodes *= variables[0].axis[axis++].count)
        describe_axis(&variables[0], axis, &data);
    const numbers times = variables[0].axis[TIME];
    EACH (time, times)
        *time -= request->t_start;
    data.times = times.at;
    data.snapshots = (int)times.count;
    if (role == JB_INITIAL) {
        size_t chosen = 0;
        while (times.count > 1 && chosen < times.count &&
               fabs(times.at[chosen]) > 1e-6 * (LAST(times) - times.at[0]))
            chosen++;
        if (chosen == times.count)
            REFUSE_VARIABLE(variables,
                            "none of its snapshots is at t = %g; choose one with t_start",
                            request->t_start);
        data.values[0] += chosen * nodes;
        data.snapshots = 1;
    }
    jb_error error;
    if (jb_problem_set_data(problem, role, &data, &error) != JB_OK)
        REFUSE_VARIABLE(variables, "%s", error.message);
    text prints = {0};
    for (size_t c = 0; c < request->datasets.count; c++) {
        append(&prints, "%s",
               fingerprint_of_bytes(variables[c].values, nodes * times.count * sizeof(double)));
        free(variables[c].values);
    }
    h5_close(&h5);
    return text_of(&prints);
}

const char *gridded_load(const struct problem_case *problem_case) {
    const char *velocity =
        problem_case->velocity_data.path
            ? load(problem_case->problem, &problem_case->velocity_data, JB_VELOCITY_X)
            : "";
    const char *initial = problem_case->initial_data.path
                              ? load(problem_case->problem, &problem_case->initial_data, JB_INITIAL)
                              : "";
    return *velocity || *initial ? fingerprint(format("%s%s", velocity, initial)) : "";
}
