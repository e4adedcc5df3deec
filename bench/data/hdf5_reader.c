/* Plain HDF5, whose coordinates are dimension scales. */
#include <hdf5_hl.h>
#include <math.h>
#include <stdlib.h>

#include "bench/data/file_reader.h"
#include "bench/store/h5.h"
#include "bench/support/files.h"

enum { MOST_PATH = 4096 };

struct hdf5_state {
    struct h5 h5;
    LIST(struct open_dataset {
        const struct variable *variable;
        hid_t id;
        size_t cache_bytes;
    })
    datasets;
};

/* ---- What a dataset depends on ---- */

static void require_filters(const struct h5 *h5, const struct variable *variable, hid_t creation) {
    for (int i = 0; i < H5(h5, H5Pget_nfilters(creation)); i++) {
        char name[64] = "";
        const H5Z_filter_t filter = (H5Z_filter_t)H5(
            h5, H5Pget_filter2(creation, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL));
        if (H5Zfilter_avail(filter) <= 0)
            REFUSE_VARIABLE(variable,
                            "it is compressed with the HDF5 filter %d%s, which is not installed; "
                            "point HDF5_PLUGIN_PATH at its plugin, or save the data with gzip",
                            filter, *name ? format(" (%s)", valid_utf8(name)) : "");
    }
}

static bool has_dataset(const char *path, const char *name) {
    if (!is_file(path) || H5Fis_hdf5(path) <= 0)
        return false;
    struct h5 source = h5_open(path);
    const bool exists = h5_exists(&source, name);
    h5_close(&source);
    return exists;
}

/* HDF5 reads the part of a virtual dataset whose source is gone as fill values, without a word. It
 * looks for a source under its prefix, beside the file and in the working folder. */
static void require_sources(const struct h5 *h5, const struct variable *variable, hid_t creation) {
    size_t count = 0;
    if (H5(h5, H5Pget_layout(creation)) == H5D_VIRTUAL)
        H5(h5, H5Pget_virtual_count(creation, &count));
    for (size_t i = 0; i < count; i++) {
        char file[MOST_PATH], name[MOST_PATH];
        H5(h5, H5Pget_virtual_filename(creation, i, file, sizeof file));
        H5(h5, H5Pget_virtual_dsetname(creation, i, name, sizeof name));
        const bool is_pattern = strstr(file, "%b") || strstr(name, "%b");
        if (is_pattern || getenv("HDF5_VDS_PREFIX") ||
            (same(file, ".")
                 ? h5_exists(h5, name)
                 : has_dataset(path_beside(h5->path, file), name) || has_dataset(file, name) ||
                       has_dataset(path_beside(h5->path, base_name(file)), name)))
            continue;
        REFUSE_VARIABLE(variable,
                        "it is a virtual dataset, and its source, %s in the file %s, is gone; put "
                        "that file back beside this one",
                        name, file);
    }
}

static void require_readable(const struct h5 *h5, const struct variable *variable,
                             bool has_failed) {
    const hid_t dataset = H5(h5, H5Dopen2(h5->file, variable->name, H5P_DEFAULT)),
                creation = H5(h5, H5Dget_create_plist(dataset));
    if (has_failed) /* an optional filter may not have been used */
        require_filters(h5, variable, creation);
    if (has_failed && H5(h5, H5Pget_external_count(creation)) > 0)
        REFUSE_VARIABLE(variable, "its values are kept in another file, which cannot be read");
    require_sources(h5, variable, creation);
    H5(h5, H5Pclose(creation));
    H5(h5, H5Dclose(dataset));
}

void hdf5_require_readable(const struct variable *variable) {
    struct h5 h5 = h5_open(variable->file->path);
    if (h5_exists(&h5, variable->name))
        require_readable(&h5, variable, true);
    h5_close(&h5);
}

/* ---- The reader ---- */

/* netCDF-4 stores a dimension that has no coordinates as an empty scale. */
static bool is_bare_dimension(const struct h5 *h5, const char *name) {
    const char *label = h5_text(h5, name, "NAME");
    return label && starts_with(label, "This is a netCDF dimension");
}

/* A file from before netCDF 4.4.1 may have none of these marks, and reads as well as plain HDF5. */
bool hdf5_is_netcdf(const char *path) {
    struct h5 h5 = h5_open(path);
    const names marks = h5_attribute_names(&h5, "/");
    bool is_marked = listed(marks, "_NCProperties") || listed(marks, "_nc3_strict");
    const names links = is_marked ? (names){0} : h5_link_names(&h5);
    EACH (name, links)
        is_marked |= H5Aexists_by_name(h5.file, *name, "NAME", H5P_DEFAULT) > 0 &&
                     is_bare_dimension(&h5, *name);
    h5_close(&h5);
    return is_marked;
}

static herr_t list_dataset(hid_t root, const char *name, const H5L_info_t *info, void *context) {
    (void)info;
    struct datafile *file = context;
    const struct h5 *h5 = &((struct hdf5_state *)file->state)->h5;
    const hid_t object = H5Oopen(root, name, H5P_DEFAULT); /* a link may lead nowhere */
    if (object >= 0 && H5Iget_type(object) == H5I_DATASET && !is_bare_dimension(h5, name))
        PUSH(file->names, format("%s", name));
    return object >= 0 ? H5Oclose(object) : 0;
}

static void open_file(struct datafile *file) {
    const bool is_first_time = !file->state;
    struct hdf5_state *state = file->state = is_first_time ? take(1, sizeof *state) : file->state;
    state->h5 = h5_open(file->path);
    file->kind = "HDF5";
    if (is_first_time)
        H5(&state->h5, H5Lvisit(state->h5.file, H5_INDEX_NAME, H5_ITER_INC, list_dataset, file));
}

static void close_file(struct datafile *file) {
    struct hdf5_state *state = file->state;
    EACH (dataset, state->datasets)
        H5(&state->h5, H5Dclose(dataset->id));
    state->datasets.count = 0;
    h5_close(&state->h5);
}

static herr_t note_scale(hid_t dataset, unsigned dimension, hid_t scale, void *name) {
    (void)dataset, (void)dimension;
    char path[MOST_PATH];
    if (H5Iget_name(scale, path, sizeof path) <= 0)
        return -1;
    *(const char **)name = format("%s", path + 1);
    return 1;
}

static void describe_dimension(const struct h5 *h5, struct variable *variable, hid_t dataset,
                               int index) {
    struct dimension *dimension = &variable->dimension[index];
    const char *scale = NULL;
    if (H5(h5, H5DSis_scale(dataset)) > 0)
        scale = variable->rank == 1 ? variable->name : NULL;
    else if (H5(h5, H5DSget_num_scales(dataset, (unsigned)index)) > 0)
        H5(h5, H5DSiterate_scales(dataset, (unsigned)index, NULL, note_scale, &scale));
    dimension->name = scale ? base_name(scale) : format("dim%d", index);
    dimension->coordinate = scale && !is_bare_dimension(h5, scale) ? scale : NULL;
}

static void read_attribute(const struct h5 *h5, struct variable *variable, hid_t dataset,
                           const char *name) {
    const hid_t id = H5Aopen(dataset, name, H5P_DEFAULT);
    if (id < 0) /* its name is not UTF-8, and so none that matters here */
        return;
    const hid_t type = H5(h5, H5Aget_type(id));
    const H5T_class_t kind = (H5T_class_t)H5(h5, H5Tget_class(type));
    H5(h5, H5Tclose(type));
    H5(h5, H5Aclose(id));
    const char *words = kind == H5T_STRING ? h5_text(h5, variable->name, name) : NULL;
    if (words)
        PUSH(variable->attributes,
             (struct attribute){.name = name, .text = trimmed(words, strlen(words))});
    if (kind == H5T_INTEGER || kind == H5T_FLOAT)
        PUSH(variable->attributes,
             (struct attribute){.name = name,
                                .values = h5_numbers(h5, variable->name, name),
                                .is_integer = kind == H5T_INTEGER});
}

static void describe_storage(const struct h5 *h5, struct variable *variable, hid_t dataset) {
    const hid_t creation = H5(h5, H5Dget_create_plist(dataset));
    hsize_t chunk[MOST_RANK] = {0};
    if (H5(h5, H5Pget_layout(creation)) == H5D_CHUNKED)
        H5(h5, H5Pget_chunk(creation, MOST_RANK, chunk));
    for (int i = 0; i < MOST_RANK; i++)
        variable->chunk[i] = chunk[i];
    double unwritten = 0;
    H5D_fill_value_t defined;
    H5(h5, H5Pfill_value_defined(creation, &defined));
    if (defined == H5D_FILL_VALUE_USER_DEFINED)
        H5(h5, H5Pget_fill_value(creation, H5T_NATIVE_DOUBLE, &unwritten));
    variable->default_fill = unwritten != 0 ? unwritten : NAN;
    H5(h5, H5Pclose(creation));
}

static void describe(struct variable *variable) {
    const struct h5 *h5 = &((struct hdf5_state *)variable->file->state)->h5;
    const hid_t dataset = H5(h5, H5Dopen2(h5->file, variable->name, H5P_DEFAULT)),
                type = H5(h5, H5Dget_type(dataset));
    const H5T_class_t kind = (H5T_class_t)H5(h5, H5Tget_class(type));
    hsize_t shape[H5S_MAX_RANK];
    const int rank = h5_shape(h5, dataset, shape);
    variable->rank = rank > MOST_RANK ? 0 : rank;
    variable->bytes = (int)H5Tget_size(type);
    variable->is_integer = kind == H5T_INTEGER || kind == H5T_ENUM; /* h5py's booleans */
    variable->is_numeric = rank <= MOST_RANK && (variable->is_integer || kind == H5T_FLOAT);
    for (int index = 0; index < variable->rank; index++) {
        variable->dimension[index].length = shape[index];
        describe_dimension(h5, variable, dataset, index);
    }
    if (variable->is_numeric)
        describe_storage(h5, variable, dataset);
    const names attributes = h5_attribute_names(h5, variable->name);
    EACH (name, attributes)
        read_attribute(h5, variable, dataset, *name);
    H5(h5, H5Tclose(type));
    H5(h5, H5Dclose(dataset));
}

static void describe_globals(struct variable *globals) {
    const struct h5 *h5 = &((struct hdf5_state *)globals->file->state)->h5;
    const names attributes = h5_attribute_names(h5, globals->name);
    EACH (name, attributes)
        read_attribute(h5, globals, h5->file, *name);
}

/* It stays open, as its cache of chunks lasts only so long. */
static hid_t dataset_of(const struct variable *variable, size_t cache_bytes) {
    struct hdf5_state *state = variable->file->state;
    const struct h5 *h5 = &state->h5;
    struct open_dataset *found = NULL;
    EACH (dataset, state->datasets)
        found = dataset->variable == variable ? dataset : found;
    if (found && found->cache_bytes >= cache_bytes)
        return found->id;
    if (found) {
        H5(h5, H5Dclose(found->id));
    } else {
        require_readable(h5, variable, false);
        PUSH(state->datasets, (struct open_dataset){.variable = variable});
        found = &LAST(state->datasets);
    }
    const hid_t access = H5(h5, H5Pcreate(H5P_DATASET_ACCESS));
    H5(h5, H5Pset_chunk_cache(access, CACHE_SLOTS, cache_bytes, CACHE_PREEMPTION));
    found->id = H5(h5, H5Dopen2(h5->file, variable->name, access));
    found->cache_bytes = cache_bytes;
    H5(h5, H5Pclose(access));
    return found->id;
}

static void read_box(const struct variable *variable, const size_t start[], const size_t count[],
                     double *values) {
    const struct h5 *h5 = &((struct hdf5_state *)variable->file->state)->h5;
    hsize_t first[MOST_RANK], shape[MOST_RANK];
    for (int i = 0; i < variable->rank; i++) {
        first[i] = start[i];
        shape[i] = count[i];
    }
    const hid_t dataset = dataset_of(variable, chunk_cache_bytes(variable, count)),
                in_file = H5(h5, H5Dget_space(dataset)),
                in_memory = H5(h5, H5Screate_simple(variable->rank, shape, NULL));
    if (variable->rank > 0)
        H5(h5, H5Sselect_hyperslab(in_file, H5S_SELECT_SET, first, NULL, shape, NULL));
    if (H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values) < 0) {
        require_readable(h5, variable, true);
        REFUSE_VARIABLE(variable, "its values cannot be read; the file may be damaged");
    }
    H5(h5, H5Sclose(in_memory));
    H5(h5, H5Sclose(in_file));
}

const struct file_reader HDF5_READER = {.open = open_file,
                                        .close = close_file,
                                        .describe = describe,
                                        .describe_globals = describe_globals,
                                        .read = read_box};
