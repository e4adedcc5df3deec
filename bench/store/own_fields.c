/* A fields file is known by its case, settings and times, which every release has stored, and by
 * the fingerprint of its snapshots that the checkpoint keeps. */
#include "bench/store/own_fields.h"

#include <stdlib.h>

#include "bench/store/h5.h"
#include "bench/support/mpi_team.h"

const char *snapshots_print_extend(struct snapshots_print *print, const char *path, size_t count) {
    struct h5 h5 = h5_open(path);
    const hid_t phi = H5(&h5, H5Dopen2(h5.file, "phi", H5P_DEFAULT));
    hsize_t shape[H5S_MAX_RANK], layer[H5S_MAX_RANK] = {1, 1}, start[H5S_MAX_RANK] = {0};
    const int rank = h5_shape(&h5, phi, shape);
    if (rank < 2)
        fatal("%s is damaged", path);
    size_t size = 1;
    for (int axis = rank > 2 ? 2 : 1; axis < rank; axis++)
        size *= layer[axis] = shape[axis];
    double *values = allocate(size, sizeof *values);
    for (; print->count < count; print->count++) {
        print->ends_blank = true;
        for (start[0] = print->count, start[1] = 0; start[1] < shape[1]; start[1] += layer[1]) {
            h5_transfer(&h5, phi, rank, start, NULL, layer, values);
            print->value = fingerprint_with(print->value, values, size * sizeof *values);
            for (size_t i = 0; i < size && print->ends_blank; i++)
                print->ends_blank = values[i] == 0;
        }
        print->has_values |= !print->ends_blank;
    }
    free(values);
    H5(&h5, H5Dclose(phi));
    h5_close(&h5);
    return fingerprint_of_bytes(&print->value, sizeof print->value);
}

/* A run with the same settings may have stopped sooner, which leaves zeros. Without a fingerprint,
 * only those tell. */
static bool has_snapshots_of(const char *path, const struct checkpoint *checkpoint) {
    struct snapshots_print print = {0};
    const char *found = snapshots_print_extend(&print, path, checkpoint->snapshots);
    if (checkpoint->snapshots_print)
        return same(found, checkpoint->snapshots_print);
    return same(path, checkpoint->output) || !(print.has_values && print.ends_blank);
}

static const char *differing_setting(const struct h5 *h5, const struct job *job) {
    const char *case_text = h5_text(h5, "/", "case_text"), *settings = h5_text(h5, "/", "settings");
    json_t *object = case_text && settings ? json_loads(settings, 0, NULL) : NULL;
    if (!object)
        return "the kind of file";
    struct run *run = run_blank();
    run->limiter = jb_limiter_at(JB_LIMITER_NONE); /* the first release had none */
    run_from_json(run, object);
    json_decref(object);
    const char *differing = job_differs_from(job, run, case_text);
    return differing ? differing : run_difference(job->run, run, NAMES("output_cells"));
}

static bool same_times(numbers a, numbers b) {
    bool are_equal = a.count == b.count;
    for (size_t i = 0; are_equal && i < a.count; i++)
        are_equal = a.at[i] == b.at[i];
    return are_equal;
}

const char *fields_foreign_because(const char *path, const struct checkpoint *checkpoint,
                                   const struct job *job, struct fields_plan plan) {
    struct h5 h5 = h5_open(path);
    const char *differing = differing_setting(&h5, job);
    const numbers times = differing ? (numbers){0} : h5_read_numbers(&h5, "t");
    const bool has_derivatives = h5_exists(&h5, "phi_x");
    h5_close(&h5);
    if (differing)
        return format("%s is not the same", differing);
    const bool is_as_stored = *checkpoint->output && same_times(times, checkpoint->times) &&
                              has_derivatives == listed(checkpoint->flags, "derivatives"),
               is_as_planned =
                   same_times(times, plan.times) && has_derivatives == plan.with_derivatives;
    if (!is_as_stored && !is_as_planned)
        return "its snapshots are of other times or derivatives";
    const bool is_vouched_for = is_as_stored ? checkpoint->snapshots > 0 : plan.kept > 0;
    const bool lacks = is_vouched_for && team_is_first() && !has_snapshots_of(path, checkpoint);
    return team_greatest(lacks) > 0 ? "it lacks the snapshots that were made before the checkpoint"
                                    : NULL;
}
