/* `inspect`: what some files hold, as the comments of a case file for them. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/cli/arguments.h"
#include "bench/data/conversion.h"
#include "bench/data/suggestion.h"
#include "bench/report/escape.h"
#include "bench/support/files.h"

/* A variable's range comes from at most about so many values, read so many at a time. */
static const double MOST_SCANNED = 3e7, MOST_AT_ONCE = 4e6;

struct extent {
    double least, greatest, missing, seen, size;
};

/* Reads the last dimensions whole, at evenly spread places along the others. */
static struct extent extent_of(const struct variable *variable) {
    struct extent extent = {.least = INFINITY, .greatest = -INFINITY, .size = 1};
    size_t start[MOST_RANK] = {0}, count[MOST_RANK] = {0}, size = 1, slabs = 1;
    int whole = variable->rank; /* the first dimension that is read whole */
    for (int i = variable->rank - 1; i >= 0; i--) {
        const size_t length = variable->dimension[i].length;
        whole -= whole == i + 1 && (double)size * (double)length <= MOST_AT_ONCE;
        count[i] = i >= whole ? length : 1;
        size *= count[i];
        slabs *= i >= whole ? 1 : length;
        extent.size *= (double)length;
    }
    if (extent.size == 0 || (size == 1 && slabs > 1000))
        return extent;
    const struct packing packing = packing_of(variable);
    double *values = allocate(size, sizeof *values);
    for (size_t slab = 0; slab < slabs; slab += (size_t)ceil(extent.size / MOST_SCANNED)) {
        size_t rest = slab;
        for (int i = whole - 1; i >= 0; rest /= variable->dimension[i--].length)
            start[i] = rest % variable->dimension[i].length;
        variable_read(variable, start, count, values);
        unpack(&packing, values, size);
        for (size_t i = 0; i < size; i++) {
            extent.missing += isnan(values[i]);
            extent.least = values[i] < extent.least ? values[i] : extent.least;
            extent.greatest = values[i] > extent.greatest ? values[i] : extent.greatest;
        }
        extent.seen += (double)size;
    }
    free(values);
    return extent;
}

static const char *range_text(const struct variable *variable, const struct extent *extent) {
    const char *units =
        misspelt_units(variable) ? misspelt_units(variable) : attribute_text(variable, "units");
    const struct clock clock =
        clock_of(clock_origin_in(units) ? units : "", attribute_text(variable, "calendar"));
    const char *first = clock_date(&clock, extent->least),
               *last = clock_date(&clock, extent->greatest);
    if (extent->seen == extent->missing)
        return extent->seen > 0 ? "all missing" : extent->size > 0 ? "not read" : "empty";
    return format(
        "%s%s%s%s%s%s",
        extent->least == extent->greatest ? format("%.7g", extent->least)
                                          : format("%.7g to %.7g", extent->least, extent->greatest),
        *units ? " " : "", units, first && last ? format(" (%s to %s)", first, last) : "",
        extent->missing > 0 ? format(", %.2g%% missing", 100 * extent->missing / extent->seen) : "",
        extent->seen < extent->size ? ", in a sample" : "");
}

static bool is_axis(const struct variable *variable) {
    return variable->rank == 1 && variable->dimension[0].coordinate &&
           same(variable->dimension[0].coordinate, variable->name);
}

static const char *heading_of(const struct variable *variable) {
    names dimensions = {0};
    for (int i = 0; i < variable->rank; i++)
        PUSH(dimensions,
             format("%s=%zu", variable->dimension[i].name, variable->dimension[i].length));
    const int axis = is_axis(variable) ? axis_of(variable, variable->name) : NO_AXIS;
    if (is_axis(variable))
        return format("%s (%s%zu)", variable->name,
                      axis == NO_AXIS ? "" : format("%c, ", "xyzt"[axis]),
                      variable->dimension[0].length);
    return format(dimensions.count ? "%s (%s)" : "%s%s", variable->name, joined(dimensions, ", "));
}

static void print_comment(const char *line) {
    printf("# %s\n", escape_terminal(line));
}

static void list_file(struct datafile *file, names *has_gaps) {
    print_comment(format("%s: %s", file->path, file->kind));
    for (int axes = 1; axes >= 0; axes--) {
        print_comment(axes ? "  Axes" : "  Variables");
        EACH (name, file->names) {
            const struct variable *variable = datafile_variable(file, *name);
            if (is_axis(variable) != axes)
                continue;
            const struct extent extent =
                variable->is_numeric ? extent_of(variable) : (struct extent){0};
            const char *standard = attribute_text(variable, "standard_name");
            print_comment(
                format("    %s: %s%s", heading_of(variable),
                       variable->is_numeric ? range_text(variable, &extent) : "not numbers",
                       *standard && !same(standard, *name) ? format("; %s", standard) : ""));
            if (extent.missing > 0)
                PUSH(*has_gaps, *name);
        }
    }
    puts("#");
}

static int inspect(const struct arguments *arguments) {
    datafiles files = {0};
    names has_gaps = {0};
    EACH (operand, arguments->operands) {
        const names paths = paths_matching(*operand);
        EACH (path, paths) {
            PUSH(files, datafile_open(*path, ""));
            list_file(LAST(files), &has_gaps);
        }
    }
    fflush(stdout); /* the list stands, whatever becomes of the case */
    const char *content = suggested_case(files, has_gaps);
    if (content)
        fputs(content, stdout);
    else
        inform("no variables look like the components of a velocity, so there is no case to "
               "suggest; if each has a file of its own, name them all");
    return EXIT_FINE;
}

/* clang-format off */
const struct command INSPECT_COMMAND = {
    "inspect", "List what netCDF or HDF5 files hold, and print a case file for their flow",
    "FILE...",
    "The list is made of comments, so 'jetbench inspect flow.nc > flow.ini' gives a case that runs.\n"
    "Name several files if the components, or the times, are spread over them.\n",
    ONE_OR_MORE, inspect};
/* clang-format on */
