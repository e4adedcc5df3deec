/* HDF5, with every call checked. A failure ends the program with one line that names the file. */
#pragma once

#include <hdf5.h>

#include "bench/support/text.h"

struct h5 {
    hid_t file;
    const char *path;
    bool is_writing, is_draft;
};

hid_t h5_check(const struct h5 *h5, hid_t result, const char *what);
#define H5(h5, call) h5_check(h5, (hid_t)(call), #call)

/* Sets the library up; netCDF-C, which uses it, must come after this. */
void h5_start(void);

/* Takes no lock, so a viewer that holds the file does not block us. */
struct h5 h5_open(const char *path);

/* Writes to a draft; closing puts that in the place of `path`. */
struct h5 h5_create(const char *path);
/* The same, built in memory first: the way to write a small file often. */
struct h5 h5_create_in_memory(const char *path);
/* Writes into the file itself. */
struct h5 h5_update(const char *path);
void h5_close(struct h5 *h5);

/* Stamps the file, or refuses one of another kind or a later version. */
void h5_set_format(const struct h5 *h5, const char *kind, long version);
long h5_require_format(const struct h5 *h5, const char *kind, long newest);

bool h5_exists(const struct h5 *h5, const char *path);
void h5_make_group(const struct h5 *h5, const char *path);

/* The dataset's creation properties track the order of attributes, as netCDF-4 readers need. */
hid_t h5_make_dataset(const struct h5 *h5, const char *path, hid_t type, int rank,
                      const hsize_t *shape);

/* With `columns` above 1 the dataset is a matrix. */
void h5_write_numbers(const struct h5 *h5, const char *path, hid_t type, const void *values,
                      size_t rows, size_t columns);
void h5_write_texts(const struct h5 *h5, const char *path, names texts);

/* Any numeric dataset, flattened. */
numbers h5_read_numbers(const struct h5 *h5, const char *path);
names h5_read_texts(const struct h5 *h5, const char *path);

void h5_set_text(const struct h5 *h5, const char *object, const char *name, const char *value);
void h5_set_number(const struct h5 *h5, const char *object, const char *name, hid_t type,
                   double value);
/* NULL, or no numbers, if the attribute is absent or of the other sort. */
const char *h5_text(const struct h5 *h5, const char *object, const char *name);
numbers h5_numbers(const struct h5 *h5, const char *object, const char *name);
double h5_number(const struct h5 *h5, const char *object, const char *name, double fallback);

names h5_attribute_names(const struct h5 *h5, const char *object);
names h5_link_names(const struct h5 *h5); /* in the root group */

/* Returns the rank. */
int h5_shape(const struct h5 *h5, hid_t dataset, hsize_t shape[H5S_MAX_RANK]);

/* Writes or reads, as the file was opened, a box of doubles. The stride may be NULL. */
void h5_transfer(const struct h5 *h5, hid_t dataset, int rank, const hsize_t *start,
                 const hsize_t *stride, const hsize_t *count, double *values);
