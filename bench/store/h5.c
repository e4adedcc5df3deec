#include "bench/store/h5.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/support/drafts.h"
#include "bench/support/files.h"

enum { MOST_ITEMS = 1 << 26 };

hid_t h5_check(const struct h5 *h5, hid_t result, const char *what) {
    if (result >= 0)
        return result;
    const int length = (int)strcspn(what, "(");
    if (!h5->is_writing)
        fatal("%s is damaged or not as expected (%.*s failed)", h5->path, length, what);
    fatal("cannot write %s: %s (%.*s failed)", h5->path, errno ? strerror(errno) : "HDF5 refused",
          length, what);
}

void h5_start(void) {
    /* At exit HDF5 would try to flush a file that just failed, and can crash doing so. Once the
     * library has started, this call is refused, harmlessly. */
    (void)H5dont_atexit();
    /* netCDF-C has no other way to open a file that a viewer holds. */
    (void)setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
}

static hid_t access_properties(const struct h5 *h5) {
    h5_start();
    H5(h5, H5Eset_auto2(H5E_DEFAULT, NULL, NULL));
    const hid_t access = H5(h5, H5Pcreate(H5P_FILE_ACCESS));
    H5(h5, H5Pset_file_locking(access, false, true));
    return access;
}

struct h5 h5_open(const char *path) {
    struct h5 h5 = {.path = path};
    FILE *readable = fopen(path, "rb");
    if (!readable || !is_file(path))
        fatal("cannot read %s: %s", path, strerror(readable ? EISDIR : errno));
    char start[4] = "";
    const bool has_signature = fread(start, 1, 3, readable) == 3 && same(start, "\x89HD");
    fclose(readable);
    const hid_t access = access_properties(&h5);
    h5.file = H5Fopen(path, H5F_ACC_RDONLY, access);
    if (h5.file < 0)
        fatal("%s is %s", path,
              has_signature ? "truncated, damaged or still being written" : "not an HDF5 file");
    H5(&h5, H5Pclose(access));
    return h5;
}

static hid_t ordered_properties(const struct h5 *h5, hid_t property_class) {
    const unsigned ordered = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;
    const hid_t properties = H5(h5, H5Pcreate(property_class));
    H5(h5, H5Pset_attr_creation_order(properties, ordered));
    H5(h5, H5Pset_obj_track_times(properties, false));
    if (property_class != H5P_DATASET_CREATE)
        H5(h5, H5Pset_link_creation_order(properties, ordered));
    return properties;
}

static struct h5 create(const char *path, bool in_memory) {
    struct h5 h5 = {.path = path, .is_writing = true, .is_draft = true};
    const hid_t access = access_properties(&h5),
                creation = ordered_properties(&h5, H5P_FILE_CREATE);
    if (in_memory) /* with a backing store, the file is written in one piece as it closes */
        H5(&h5, H5Pset_fapl_core(access, 1 << 16, true));
    errno = 0;
    h5.file = H5(&h5, H5Fcreate(draft_of(path), H5F_ACC_TRUNC, creation, access));
    H5(&h5, H5Pclose(creation));
    H5(&h5, H5Pclose(access));
    return h5;
}

struct h5 h5_create(const char *path) {
    return create(path, false);
}

struct h5 h5_create_in_memory(const char *path) {
    return create(path, true);
}

struct h5 h5_update(const char *path) {
    struct h5 h5 = {.path = path, .is_writing = true};
    const hid_t access = access_properties(&h5);
    errno = 0;
    h5.file = H5(&h5, H5Fopen(path, H5F_ACC_RDWR, access));
    H5(&h5, H5Pclose(access));
    return h5;
}

void h5_close(struct h5 *h5) {
    H5(h5, H5Fclose(h5->file));
    if (h5->is_draft)
        publish(draft_of(h5->path), h5->path);
}

void h5_set_format(const struct h5 *h5, const char *kind, long version) {
    h5_set_text(h5, "/", "format", format("jetbench %s", kind));
    h5_set_number(h5, "/", "format_version", H5T_NATIVE_LONG, (double)version);
}

long h5_require_format(const struct h5 *h5, const char *kind, long newest) {
    const char *found = h5_text(h5, "/", "format");
    const double version = h5_number(h5, "/", "format_version", NAN);
    if (!(version >= 1) || (found && !same(found, format("jetbench %s", kind))))
        fatal("%s is not a jetbench %s file", h5->path, kind);
    if (version > (double)newest)
        fatal("%s has format version %g, newer than the %ld that this jetbench reads; update "
              "jetbench",
              h5->path, version, newest);
    return (long)version;
}

bool h5_exists(const struct h5 *h5, const char *path) {
    /* Negative, too, if a group on the way is missing. */
    return H5Lexists(h5->file, path, H5P_DEFAULT) > 0;
}

void h5_make_group(const struct h5 *h5, const char *path) {
    const hid_t properties = ordered_properties(h5, H5P_GROUP_CREATE);
    H5(h5, H5Gclose(H5(h5, H5Gcreate2(h5->file, path, H5P_DEFAULT, properties, H5P_DEFAULT))));
    H5(h5, H5Pclose(properties));
}

hid_t h5_make_dataset(const struct h5 *h5, const char *path, hid_t type, int rank,
                      const hsize_t *shape) {
    const hid_t space = H5(h5, H5Screate_simple(rank, shape, NULL)),
                properties = ordered_properties(h5, H5P_DATASET_CREATE);
    /* With its place fixed at once, writing values later changes nothing else in the file. */
    H5(h5, H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY));
    const hid_t dataset =
        H5(h5, H5Dcreate2(h5->file, path, type, space, H5P_DEFAULT, properties, H5P_DEFAULT));
    H5(h5, H5Pclose(properties));
    H5(h5, H5Sclose(space));
    return dataset;
}

void h5_write_numbers(const struct h5 *h5, const char *path, hid_t type, const void *values,
                      size_t rows, size_t columns) {
    const hid_t dataset =
        h5_make_dataset(h5, path, type, columns > 1 ? 2 : 1, (hsize_t[]){rows, columns});
    if (rows > 0)
        H5(h5, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    H5(h5, H5Dclose(dataset));
}

static hid_t text_type(const struct h5 *h5) {
    const hid_t type = H5(h5, H5Tcopy(H5T_C_S1));
    H5(h5, H5Tset_size(type, H5T_VARIABLE));
    H5(h5, H5Tset_cset(type, H5T_CSET_UTF8));
    return type;
}

void h5_write_texts(const struct h5 *h5, const char *path, names texts) {
    const hid_t type = text_type(h5);
    h5_write_numbers(h5, path, type, texts.at, texts.count, 1);
    H5(h5, H5Tclose(type));
}

/* Datasets and attributes are read alike. */
struct item {
    const struct h5 *h5;
    hid_t id, type;
    bool is_attribute;
    size_t count;
};

static struct item open_item(const struct h5 *h5, const char *path, const char *attribute) {
    if (!attribute && !h5_exists(h5, path))
        fatal("%s has no dataset %s", h5->path, path);
    struct item item = {.h5 = h5, .is_attribute = attribute != NULL};
    item.id = attribute
                  ? H5(h5, H5Aopen_by_name(h5->file, path, attribute, H5P_DEFAULT, H5P_DEFAULT))
                  : H5(h5, H5Dopen2(h5->file, path, H5P_DEFAULT));
    item.type = attribute ? H5(h5, H5Aget_type(item.id)) : H5(h5, H5Dget_type(item.id));
    const hid_t space = attribute ? H5(h5, H5Aget_space(item.id)) : H5(h5, H5Dget_space(item.id));
    item.count = (size_t)H5(h5, H5Sget_simple_extent_npoints(space));
    H5(h5, H5Sclose(space));
    if (item.count > MOST_ITEMS)
        fatal("%s: %s is implausibly long", h5->path, path);
    return item;
}

static void read_item(const struct item *item, hid_t type, void *into) {
    if (item->count > 0 && item->is_attribute)
        H5(item->h5, H5Aread(item->id, type, into));
    else if (item->count > 0)
        H5(item->h5, H5Dread(item->id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, into));
}

static void close_item(const struct item *item) {
    H5(item->h5, H5Tclose(item->type));
    H5(item->h5, item->is_attribute ? H5Aclose(item->id) : H5Dclose(item->id));
}

static bool is_text(const struct item *item) {
    return H5(item->h5, H5Tget_class(item->type)) == H5T_STRING;
}

static numbers item_numbers(const struct item *item) {
    const numbers values = {take(item->count, sizeof(double)), item->count, item->count};
    read_item(item, H5T_NATIVE_DOUBLE, values.at);
    return values;
}

static names item_texts(const struct item *item) {
    const bool is_variable = H5(item->h5, H5Tis_variable_str(item->type));
    const size_t size = is_variable ? sizeof(char *) : H5Tget_size(item->type);
    void *buffer = take(item->count, size);
    read_item(item, item->type, buffer);
    names texts = {0};
    for (size_t i = 0; i < item->count; i++) {
        char *value = is_variable ? ((char **)buffer)[i] : (char *)buffer + i * size;
        PUSH(texts,
             valid_utf8(is_variable ? (value ? value : "") : format("%.*s", (int)size, value)));
        if (is_variable)
            H5(item->h5, H5free_memory(value));
    }
    return texts;
}

numbers h5_read_numbers(const struct h5 *h5, const char *path) {
    const struct item item = open_item(h5, path, NULL);
    const numbers values = item_numbers(&item);
    close_item(&item);
    return values;
}

names h5_read_texts(const struct h5 *h5, const char *path) {
    const struct item item = open_item(h5, path, NULL);
    if (!is_text(&item))
        fatal("%s: %s should hold text", h5->path, path);
    const names texts = item_texts(&item);
    close_item(&item);
    return texts;
}

static void set_attribute(const struct h5 *h5, const char *object, const char *name, hid_t stored,
                          hid_t given, const void *value) {
    const hid_t space = H5(h5, H5Screate(H5S_SCALAR)),
                owner = H5(h5, H5Oopen(h5->file, object, H5P_DEFAULT));
    const hid_t attribute =
        H5(h5, H5Acreate2(owner, name, stored, space, H5P_DEFAULT, H5P_DEFAULT));
    H5(h5, H5Awrite(attribute, given, value));
    H5(h5, H5Aclose(attribute));
    H5(h5, H5Oclose(owner));
    H5(h5, H5Sclose(space));
}

void h5_set_text(const struct h5 *h5, const char *object, const char *name, const char *value) {
    const hid_t type = text_type(h5);
    set_attribute(h5, object, name, type, type, &(const char *){valid_utf8(value)});
    H5(h5, H5Tclose(type));
}

void h5_set_number(const struct h5 *h5, const char *object, const char *name, hid_t type,
                   double value) {
    set_attribute(h5, object, name, type, H5T_NATIVE_DOUBLE, &value);
}

static bool has_attribute(const struct h5 *h5, const char *object, const char *name) {
    return H5(h5, H5Aexists_by_name(h5->file, object, name, H5P_DEFAULT)) > 0;
}

const char *h5_text(const struct h5 *h5, const char *object, const char *name) {
    if (!has_attribute(h5, object, name))
        return NULL;
    const struct item item = open_item(h5, object, name);
    const names texts = is_text(&item) ? item_texts(&item) : (names){0};
    close_item(&item);
    return texts.count > 0 ? texts.at[0] : NULL;
}

numbers h5_numbers(const struct h5 *h5, const char *object, const char *name) {
    if (!has_attribute(h5, object, name))
        return (numbers){0};
    const struct item item = open_item(h5, object, name);
    const numbers values = is_text(&item) ? (numbers){0} : item_numbers(&item);
    close_item(&item);
    return values;
}

double h5_number(const struct h5 *h5, const char *object, const char *name, double fallback) {
    const numbers values = h5_numbers(h5, object, name);
    return values.count > 0 ? values.at[0] : fallback;
}

static herr_t collect_name(hid_t owner, const char *name, const H5A_info_t *info, void *list) {
    (void)owner, (void)info;
    PUSH(*(names *)list, valid_utf8(name));
    return 0;
}

names h5_attribute_names(const struct h5 *h5, const char *object) {
    names found = {0};
    H5(h5, H5Aiterate_by_name(h5->file, object, H5_INDEX_NAME, H5_ITER_INC, NULL, collect_name,
                              &found, H5P_DEFAULT));
    return found;
}

static herr_t collect_link(hid_t group, const char *name, const H5L_info_t *info, void *list) {
    (void)info;
    return collect_name(group, name, NULL, list);
}

names h5_link_names(const struct h5 *h5) {
    names found = {0};
    H5(h5, H5Literate(h5->file, H5_INDEX_NAME, H5_ITER_INC, NULL, collect_link, &found));
    return found;
}

int h5_shape(const struct h5 *h5, hid_t dataset, hsize_t shape[H5S_MAX_RANK]) {
    const hid_t space = H5(h5, H5Dget_space(dataset));
    const int rank = (int)H5(h5, H5Sget_simple_extent_dims(space, shape, NULL));
    H5(h5, H5Sclose(space));
    return rank;
}

void h5_transfer(const struct h5 *h5, hid_t dataset, int rank, const hsize_t *start,
                 const hsize_t *stride, const hsize_t *count, double *values) {
    const hid_t in_file = H5(h5, H5Dget_space(dataset)),
                in_memory = H5(h5, H5Screate_simple(rank, count, NULL));
    H5(h5, H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, stride, count, NULL));
    if (h5->is_writing)
        H5(h5, H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values));
    else
        H5(h5, H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values));
    H5(h5, H5Sclose(in_memory));
    H5(h5, H5Sclose(in_file));
}
