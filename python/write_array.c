/* Usage: write_array FILE.nc VARIABLE AXIS COUNT [AXIS COUNT]...
 * Writes one array as netCDF, for the Python package, which has no library for that. The axes are
 * t, z, y or x, the slowest first. Standard input has the doubles: each axis's coordinates, and
 * then the values. */
#include <ctype.h>
#include <netcdf.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_AXES = 4 };

static void require(int status) {
    if (status == NC_NOERR)
        return;
    fprintf(stderr, "%s\n", nc_strerror(status));
    exit(EXIT_FAILURE);
}

static void copy_input(int file, int variable, size_t count) {
    double *values = calloc(count, sizeof *values);
    const int status = !values                                                ? NC_ENOMEM
                       : fread(values, sizeof *values, count, stdin) != count ? NC_EIO
                                                                              : NC_NOERR;
    require(status == NC_NOERR ? nc_put_var_double(file, variable, values) : status);
    free(values);
}

int main(int argc, char **argv) {
    const int axes = (argc - 3) / 2;
    require(axes >= 1 && axes <= MOST_AXES ? NC_NOERR : NC_EINVAL);
    int file, variable, dimensions[MOST_AXES];
    size_t values = 1;
    require(nc_create(argv[1], NC_NETCDF4, &file));
    for (int axis = 0; axis < axes; axis++) {
        const char *name = argv[3 + 2 * axis], letter = (char)toupper((unsigned char)*name);
        const size_t count = strtoul(argv[4 + 2 * axis], NULL, 10);
        require(nc_def_dim(file, name, count, &dimensions[axis]));
        require(nc_def_var(file, name, NC_DOUBLE, 1, &dimensions[axis], &variable));
        require(nc_put_att_text(file, variable, "axis", 1, &letter));
        copy_input(file, variable, count);
        values *= count;
    }
    require(nc_def_var(file, argv[2], NC_DOUBLE, axes, dimensions, &variable));
    copy_input(file, variable, values);
    require(nc_close(file));
    return EXIT_SUCCESS;
}
