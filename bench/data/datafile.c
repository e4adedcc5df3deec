/* Tells the formats apart, and keeps only a few files open however many a run reads. */
#include "bench/data/file_reader.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "bench/support/files.h"

enum { MOST_OPEN = 6 };
static const double MOST_CACHE_BYTES = 1e9;

static void keep_open(struct datafile *file) {
    static struct datafile *opened[MOST_OPEN];
    static size_t next;
    if (file->is_open)
        return;
    struct datafile **oldest = &opened[next++ % MOST_OPEN];
    if (*oldest) {
        (*oldest)->reader->close(*oldest);
        (*oldest)->is_open = false;
    }
    file->reader->open(file);
    file->is_open = true;
    *oldest = file;
}

/* HDF5's signature may follow a block of the user's, of 512 bytes or twice that, and so on. */
static bool is_hdf5(FILE *stream) {
    char signature[8];
    for (long at = 0; fseek(stream, at, SEEK_SET) == 0 && fread(signature, 8, 1, stream) == 1;
         at = at ? 2 * at : 512)
        if (memcmp(signature, "\x89HDF\r\n\x1a\n", 8) == 0)
            return true;
    return false;
}

static const char *other_format(const char *start) {
    static const char *const KNOWN[][2] = {
        {"GRIB", "GRIB; convert it, as with 'cdo -f nc4 copy' or grib_to_netcdf"},
        {"\x1f\x8b", "compressed with gzip; unpack it first"},
        {"BZh", "compressed with bzip2; unpack it first"},
        {"PK\x03\x04", "a zip archive; unpack it first"},
        {"\x0e\x03\x13\x01", "HDF4; convert it, as with h4toh5"},
        {"version https:", "a Git LFS pointer, not the data; fetch them with 'git lfs pull'"},
        {"<", "a page of HTML or XML, as a failed download leaves"}};
    for (size_t i = 0; i < COUNT_OF(KNOWN); i++)
        if (starts_with(start, KNOWN[i][0]))
            return KNOWN[i][1];
    return "neither netCDF nor HDF5";
}

static const struct file_reader *reader_for(const char *path, const char *where) {
    FILE *stream = fopen(path, "rb");
    if (!stream || !is_file(path))
        fatal("%scannot read %s: %s", where, path,
              stream || errno != ENOENT ? strerror(stream ? EISDIR : errno)
              : strpbrk(path, "*?[")    ? "no file matches that pattern"
              : *where ? "there is no such file; a relative path starts at the case file"
                       : "there is no such file");
    char start[16] = "";
    const size_t length = fread(start, 1, sizeof start - 1, stream);
    const bool is_classic = starts_with(start, "CDF"), is_hierarchical = is_hdf5(stream);
    fclose(stream);
    if (!is_classic && !is_hierarchical)
        fatal("%s%s is %s", where, path, length ? other_format(start) : "empty");
    return is_classic || hdf5_is_netcdf(path) ? &NETCDF_READER : &HDF5_READER;
}

struct datafile *datafile_open(const char *path, const char *where) {
    static LIST(struct datafile *) known; /* HDF5 will not open one file in two ways at once */
    const char *absolute = absolute_path(path);
    EACH (file, known)
        if (same((*file)->absolute, absolute)) {
            (*file)->where = where;
            return *file;
        }
    struct datafile *file = take(1, sizeof *file);
    *file = (struct datafile){
        .path = path, .absolute = absolute, .where = where, .reader = reader_for(path, where)};
    keep_open(file);
    PUSH(known, file);
    return file;
}

const struct variable *datafile_variable(struct datafile *file, const char *name) {
    name += strspn(name, "/");
    EACH (variable, file->described)
        if (same((*variable)->name, name))
            return *variable;
    if (!listed(file->names, name))
        return NULL;
    struct variable *variable = take(1, sizeof *variable);
    *variable = (struct variable){.file = file, .name = name, .default_fill = NAN};
    keep_open(file);
    file->reader->describe(variable);
    PUSH(file->described, variable);
    return variable;
}

const struct variable *datafile_globals(struct datafile *file) {
    if (!file->globals) {
        file->globals =
            take_copy(&(struct variable){.file = file, .name = "/"}, sizeof(struct variable));
        keep_open(file);
        file->reader->describe_globals(file->globals);
    }
    return file->globals;
}

/* "a/" of "a/b" and of "a/b/". */
static const char *group_above(const char *path) {
    size_t length = strlen(path) - ends_with(path, "/");
    while (length > 0 && path[length - 1] != '/')
        length--;
    return format("%.*s", (int)length, path);
}

const struct variable *variable_referred_to(const struct variable *from, const char *reference) {
    const char *group = *reference == '/' ? "" : group_above(from->name);
    while (starts_with(reference, "../") || starts_with(reference, "./")) {
        group = reference[1] == '.' ? group_above(group) : group;
        reference = strchr(reference, '/') + 1;
    }
    for (;; group = group_above(group)) {
        const struct variable *found =
            datafile_variable(from->file, format("%s%s", group, reference));
        if (found || !*group)
            return found;
    }
}

int place_in(const struct variable *variable, const struct dimension *dimension) {
    for (int i = 0; i < variable->rank; i++) {
        const struct dimension *own = &variable->dimension[i];
        if (same(own->name, dimension->name) && own->id == dimension->id &&
            own->length == dimension->length)
            return i;
    }
    return -1;
}

void variable_read(const struct variable *variable, const size_t start[], const size_t count[],
                   double *values) {
    if (!variable->is_numeric)
        REFUSE_VARIABLE(variable, "it does not hold numbers");
    keep_open(variable->file);
    variable->file->reader->read(variable, start, count, values);
}

size_t chunk_cache_bytes(const struct variable *variable, const size_t count[]) {
    double bytes = variable->bytes;
    bool is_read_again = false;
    for (int i = 0; i < variable->rank && variable->chunk[i] > 0; i++) {
        const double chunk = (double)variable->chunk[i];
        is_read_again |= count[i] == 1 && chunk > 1 && variable->dimension[i].length > 1;
        bytes *= chunk * fmin(ceil((double)(count[i] - 1) / chunk) + 1,
                              ceil((double)variable->dimension[i].length / chunk));
    }
    return is_read_again ? (size_t)fmin(bytes, MOST_CACHE_BYTES) : 0;
}

const struct attribute *attribute_of(const struct variable *variable, const char *name) {
    for (size_t i = 0; variable && i < variable->attributes.count; i++)
        if (same(variable->attributes.at[i].name, name))
            return &variable->attributes.at[i];
    return NULL;
}

const char *attribute_text(const struct variable *variable, const char *name) {
    const struct attribute *attribute = attribute_of(variable, name);
    return attribute && attribute->text ? attribute->text : "";
}

const char *variable_where(const struct variable *variable) {
    return format("%s%s: %s: ", variable->file->where, variable->file->path, variable->name);
}
