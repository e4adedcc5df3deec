/* Other people's files, netCDF or plain HDF5, as variables with dimensions and attributes. Whatever
 * cannot be read ends the program with the cause. */
#pragma once

#include "bench/support/text.h"

enum { MOST_RANK = 8 };

struct attribute {
    const char *name;
    const char *text; /* NULL if it holds numbers */
    numbers values;
    bool is_integer;
};

struct dimension {
    const char *name;
    size_t length;
    int id;                 /* tells apart those of one name in different groups */
    const char *coordinate; /* the variable that holds its coordinates, or NULL */
};

struct variable {
    struct datafile *file;
    const char *name;
    int rank;
    struct dimension dimension[MOST_RANK];
    size_t chunk[MOST_RANK]; /* zeros if it is stored in one piece */
    LIST(struct attribute) attributes;
    bool is_numeric, is_integer;
    int bytes;           /* of one value */
    double default_fill; /* what a value that was never written reads as; NaN if that is no mark */
};

struct datafile {
    const char *path, *absolute;
    const char *where; /* the place in a case file that names it, for messages */
    const char *kind;  /* "netCDF-4", and so on */
    names names;       /* of its variables, with their groups */
    LIST(struct variable *) described;
    struct variable *globals; /* NULL until asked for */
    const struct file_reader *reader;
    void *state; /* the reader's */
    bool is_open;
};

struct datafile *datafile_open(const char *path, const char *where);

/* NULL if the file has none of that name. */
const struct variable *datafile_variable(struct datafile *file, const char *name);

/* The file's own attributes, as those of a variable that has nothing else. */
const struct variable *datafile_globals(struct datafile *file);

/* The variable that an attribute of another names: by a path, or else in that one's group or the
 * nearest above it (CF conventions, 2.7). NULL if there is none. */
const struct variable *variable_referred_to(const struct variable *from, const char *reference);

/* Which of a variable's dimensions that is, or -1. */
int place_in(const struct variable *variable, const struct dimension *dimension);

/* A box of the values as they are stored, the last dimension fastest. */
void variable_read(const struct variable *variable, const size_t start[], const size_t count[],
                   double *values);

/* NULL if it is absent, or the variable is NULL. */
const struct attribute *attribute_of(const struct variable *variable, const char *name);
/* "" if it is absent or no text, or the variable is NULL. */
const char *attribute_text(const struct variable *variable, const char *name);

/* "case.ini:7: flow.nc: u: " */
const char *variable_where(const struct variable *variable);
#define REFUSE_VARIABLE(variable, ...) fatal("%s%s", variable_where(variable), format(__VA_ARGS__))
