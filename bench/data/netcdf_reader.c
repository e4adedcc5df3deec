/* netCDF, classic and 4, through netCDF-C. */
#include <fcntl.h>
#include <math.h>
#include <netcdf.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench/data/file_reader.h"
#include "bench/store/h5.h"

struct place {
    int group, id;
    size_t cache_bytes;
    bool has_cache;
};

struct netcdf_state {
    int root;
    bool is_classic;
    LIST(struct place) places; /* in the order of the file's names */
    size_t listed;
};

static void check(const struct datafile *file, int status) {
    if (status != NC_NOERR)
        fatal("%s%s cannot be read as netCDF: %s", file->where, file->path, nc_strerror(status));
}

static void check_variable(const struct variable *variable, int status) {
    const struct netcdf_state *state = variable->file->state;
    if (status == NC_NOERR)
        return;
    if (!state->is_classic && nc_close(state->root) == NC_NOERR)
        hdf5_require_readable(variable);
    REFUSE_VARIABLE(variable, "it cannot be read (%s); the file may be damaged",
                    nc_strerror(status));
}

/* Identifiers are found anew at each opening. */
static void list_group(struct datafile *file, int group, const char *prefix) {
    struct netcdf_state *state = file->state;
    char name[NC_MAX_NAME + 1];
    int count;
    check(file, nc_inq_nvars(group, &count));
    for (int id = 0; id < count; id++) {
        if (state->listed == state->places.count) {
            check(file, nc_inq_varname(group, id, name));
            PUSH(file->names, format("%s%s", prefix, name));
            PUSH(state->places, (struct place){0});
        }
        state->places.at[state->listed++] = (struct place){.group = group, .id = id};
    }
    check(file, nc_inq_grps(group, &count, NULL));
    int *groups = count > 0 ? take((size_t)count, sizeof *groups) : NULL;
    check(file, nc_inq_grps(group, NULL, groups));
    for (int i = 0; i < count; i++) {
        check(file, nc_inq_grpname(groups[i], name));
        list_group(file, groups[i], format("%s%s/", prefix, name));
    }
}

/* ---- A classic file that was cut short reads as zeros, so its length is checked ---- */

static double padded(double bytes) {
    return 4 * ceil(bytes / 4);
}

static double bytes_of_attributes(const struct datafile *file, int root, int id) {
    int count;
    double bytes = 8;
    check(file, nc_inq_varnatts(root, id, &count));
    for (int i = 0; i < count; i++) {
        char name[NC_MAX_NAME + 1];
        nc_type type;
        size_t length, size;
        check(file, nc_inq_attname(root, id, i, name));
        check(file, nc_inq_att(root, id, name, &type, &length));
        check(file, nc_inq_type(root, type, NULL, &size));
        bytes += 12 + padded((double)strlen(name)) + padded((double)(length * size));
    }
    return bytes;
}

/* By the layout in the netCDF Classic Format Specification, without its optional padding. */
static void require_whole(const struct datafile *file, int root, int version) {
    char name[NC_MAX_NAME + 1];
    int dimensions, variables, rank, ids[NC_MAX_VAR_DIMS];
    size_t length;
    check(file, nc_inq(root, &dimensions, &variables, NULL, NULL));
    double least = 24 + bytes_of_attributes(file, root, NC_GLOBAL);
    for (int id = 0; id < dimensions; id++) {
        check(file, nc_inq_dimname(root, id, name));
        least += 8 + padded((double)strlen(name));
    }
    for (int id = 0; id < variables; id++) {
        nc_type type;
        check(file, nc_inq_var(root, id, name, &type, &rank, ids, NULL));
        check(file, nc_inq_type(root, type, NULL, &length));
        double bytes = (double)length;
        for (int i = 0; i < rank; i++) {
            check(file, nc_inq_dimlen(root, ids[i], &length));
            bytes *= (double)length;
        }
        least += (version == NC_FORMAT_CLASSIC ? 20 : 24) + padded((double)strlen(name)) +
                 4 * rank + bytes_of_attributes(file, root, id) + bytes;
    }
    struct stat status;
    if (stat(file->path, &status) == 0 && (double)status.st_size < least)
        fatal("%s%s is truncated or still being written: it has %.0f of at least %.0f bytes",
              file->where, file->path, (double)status.st_size, least);
}

/* ---- The reader ---- */

static void open_file(struct datafile *file) {
    const bool is_first_time = !file->state;
    struct netcdf_state *state = file->state = is_first_time ? take(1, sizeof *state) : file->state;
    int version;
    h5_start();
    /* netCDF-C would take some relative paths for addresses of servers, and a backslash for a
     * slash. */
    const int handle = strchr(file->absolute, '\\') ? open(file->absolute, O_RDONLY) : -1;
    check(file, nc_open(handle < 0 ? file->absolute : format("/dev/fd/%d", handle), NC_NOWRITE,
                        &state->root));
    if (handle >= 0)
        close(handle);
    check(file, nc_inq_format(state->root, &version));
    state->is_classic = version != NC_FORMAT_NETCDF4 && version != NC_FORMAT_NETCDF4_CLASSIC;
    file->kind = state->is_classic ? "classic netCDF" : "netCDF-4";
    state->listed = 0;
    list_group(file, state->root, "");
    if (is_first_time && state->is_classic)
        require_whole(file, state->root, version);
}

static void close_file(struct datafile *file) {
    check(file, nc_close(((struct netcdf_state *)file->state)->root));
}

static struct place *place_of(const struct variable *variable) {
    const struct netcdf_state *state = variable->file->state;
    size_t i = 0;
    while (!same(variable->file->names.at[i], variable->name))
        i++;
    return &state->places.at[i];
}

static bool is_numeric(nc_type type) {
    return type != NC_CHAR && type < NC_STRING;
}

static void read_attribute(struct variable *variable, struct place at, int index) {
    char name[NC_MAX_NAME + 1];
    nc_type type;
    size_t length;
    check_variable(variable, nc_inq_attname(at.group, at.id, index, name));
    check_variable(variable, nc_inq_att(at.group, at.id, name, &type, &length));
    struct attribute attribute = {.name = format("%s", name),
                                  .is_integer = type != NC_FLOAT && type != NC_DOUBLE};
    if (type == NC_CHAR) {
        char *letters = take(length + 1, 1);
        check_variable(variable, nc_get_att_text(at.group, at.id, name, letters));
        attribute.text = valid_utf8(trimmed(letters, strlen(letters)));
    } else if (type == NC_STRING && length > 0) {
        char **texts = take(length, sizeof *texts);
        check_variable(variable, nc_get_att_string(at.group, at.id, name, texts));
        attribute.text = texts[0] ? valid_utf8(trimmed(texts[0], strlen(texts[0]))) : "";
        check_variable(variable, nc_free_string(length, texts));
    } else if (is_numeric(type) && length > 0) {
        attribute.values = (numbers){.at = take(length, sizeof(double)), .count = length};
        check_variable(variable, nc_get_att_double(at.group, at.id, name, attribute.values.at));
    }
    PUSH(variable->attributes, attribute);
}

/* A variable of the dimension's own name, in this group or the nearest above it. */
static const char *coordinate_of(const struct variable *variable, const char *dimension) {
    for (size_t length = strlen(variable->name) + 1; length-- > 0;) {
        if (length > 0 && variable->name[length - 1] != '/')
            continue;
        const char *name = format("%.*s%s", (int)length, variable->name, dimension);
        if (listed(variable->file->names, name))
            return name;
    }
    return NULL;
}

/* Bytes have no default, as all their values may be meant (netCDF User's Guide, appendix A). */
static double default_fill_of(nc_type type) {
    static const double FILLS[NC_STRING] = {
        [NC_SHORT] = NC_FILL_SHORT,         [NC_INT] = NC_FILL_INT,
        [NC_FLOAT] = NC_FILL_FLOAT,         [NC_DOUBLE] = NC_FILL_DOUBLE,
        [NC_USHORT] = NC_FILL_USHORT,       [NC_UINT] = NC_FILL_UINT,
        [NC_INT64] = (double)NC_FILL_INT64, [NC_UINT64] = (double)NC_FILL_UINT64};
    return type < NC_STRING && FILLS[type] != 0 ? FILLS[type] : NAN;
}

static void describe(struct variable *variable) {
    const struct place at = *place_of(variable);
    int ids[NC_MAX_VAR_DIMS], rank, attributes, storage;
    nc_type type;
    size_t size;
    check_variable(variable, nc_inq_var(at.group, at.id, NULL, &type, &rank, ids, &attributes));
    check_variable(variable, nc_inq_type(at.group, type, NULL, &size));
    if (rank > MOST_RANK)
        return;
    variable->rank = rank;
    variable->bytes = (int)size;
    variable->is_numeric = is_numeric(type);
    variable->is_integer = type != NC_FLOAT && type != NC_DOUBLE;
    variable->default_fill = default_fill_of(type);
    for (int i = 0; i < rank; i++) {
        char name[NC_MAX_NAME + 1];
        struct dimension *dimension = &variable->dimension[i];
        check_variable(variable, nc_inq_dim(at.group, ids[i], name, &dimension->length));
        dimension->name = format("%s", name);
        dimension->id = ids[i];
        dimension->coordinate = coordinate_of(variable, name);
    }
    if (!((const struct netcdf_state *)variable->file->state)->is_classic)
        check_variable(variable, nc_inq_var_chunking(at.group, at.id, &storage, variable->chunk));
    for (int i = 0; i < attributes; i++)
        read_attribute(variable, at, i);
}

static void describe_globals(struct variable *globals) {
    const struct place at = {.group = ((const struct netcdf_state *)globals->file->state)->root,
                             .id = NC_GLOBAL};
    int count;
    check(globals->file, nc_inq_natts(at.group, &count));
    for (int i = 0; i < count; i++)
        read_attribute(globals, at, i);
}

static void read_box(const struct variable *variable, const size_t start[], const size_t count[],
                     double *values) {
    struct place *at = place_of(variable);
    const size_t wanted = chunk_cache_bytes(variable, count);
    if (variable->chunk[0] > 0 && (!at->has_cache || wanted > at->cache_bytes)) {
        check_variable(variable, nc_set_var_chunk_cache(at->group, at->id, wanted + 1, CACHE_SLOTS,
                                                        CACHE_PREEMPTION));
        at->cache_bytes = wanted;
        at->has_cache = true;
    }
    check_variable(variable, nc_get_vara_double(at->group, at->id, start, count, values));
}

const struct file_reader NETCDF_READER = {.open = open_file,
                                          .close = close_file,
                                          .describe = describe,
                                          .describe_globals = describe_globals,
                                          .read = read_box};
