/* What datafile.c asks of a file format. */
#pragma once

#include "bench/data/datafile.h"

struct file_reader {
    void (*open)(struct datafile *file); /* the first time, it also lists the variables */
    void (*close)(struct datafile *file);
    void (*describe)(struct variable *variable); /* of which the file and the name are set */
    void (*describe_globals)(struct variable *globals);
    void (*read)(const struct variable *variable, const size_t start[], const size_t count[],
                 double *values);
};

extern const struct file_reader NETCDF_READER, HDF5_READER;

/* Whether an HDF5 file was written as netCDF-4. */
bool hdf5_is_netcdf(const char *path);

/* Ends the program if a dataset needs a filter or another file that is not there. */
void hdf5_require_readable(const struct variable *variable);

/* What a cache must hold so that no chunk is unpacked again for the next box of this shape; 0 if
 * the next one has other chunks anyway. */
size_t chunk_cache_bytes(const struct variable *variable, const size_t count[]);
enum { CACHE_SLOTS = 4133 };  /* a prime, as HDF5 advises */
#define CACHE_PREEMPTION 0.75 /* its default; at 1 it keeps every chunk that was read in part */
