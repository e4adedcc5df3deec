#include "bench/run/session.h"

#include <errno.h>
#include <signal.h>

#include "bench/support/files.h"
#include "bench/support/mpi_team.h"

static volatile sig_atomic_t is_asked_to_stop;

static void ask_to_stop(int number) {
    (void)number;
    is_asked_to_stop = 1;
}

static void look(void *context, const jb_solver *solver, size_t index) {
    struct session *session = context;
    if (session->writer.path)
        fields_write_snapshot(&session->writer, solver, index);
    if (session->wants_functional && index == 0)
        session->job->run->functional_initial = jb_solver_functional(solver);
    if (session->wants_functional && index + 1 == session->writer.times.count)
        session->job->run->functional_final = jb_solver_functional(solver);
    session->snapshots = index + 1;
}

static bool pause_run(void *context, const jb_solver *solver, long steps) {
    const struct session *session = context;
    const struct fields_writer *writer = &session->writer;
    const bool is_last = steps == session->job->run->steps,
               stops = team_greatest(is_asked_to_stop) > 0 && !is_last;
    const bool is_new = steps > (session->resumed ? session->resumed->steps_taken : 0);
    if (!stops &&
        !(is_new && (session->checkpoint_every ? steps % session->checkpoint_every == 0 : is_last)))
        return false;
    /* A checkpoint vouches for the snapshots before it, so they reach the disk first. */
    if (writer->has_file && team_is_first() && !flush_to_disk(writer->working_path))
        fatal("cannot write %s: %s", writer->working_path, strerror(errno));
    checkpoint_write((struct checkpoint){.path = session->checkpoint_path,
                                         .flags = session->flags,
                                         .values = session->values,
                                         .steps_taken = steps,
                                         .output = writer->path,
                                         .times = writer->times,
                                         .snapshots = session->snapshots},
                     session->job, solver);
    if (stops)
        inform("go on with: jetbench run --restart %s", session->checkpoint_path);
    return stops;
}

static long resume(void *context, jb_solver *solver) {
    struct session *session = context;
    checkpoint_restore(session->resumed, session->job, solver);
    if (session->writer.earlier_path)
        fields_open(&session->writer, solver);
    return session->resumed->steps_taken;
}

/* The earlier run's file, finished or not, or NULL. */
static const char *earlier_snapshots(const struct checkpoint *resumed) {
    const char *partial = partial_fields_path(resumed->output);
    if (!*resumed->output || resumed->snapshots == 0)
        return NULL;
    return is_file(partial) ? partial : is_file(resumed->output) ? resumed->output : NULL;
}

void session_adopt_snapshots(struct session *session) {
    const struct checkpoint *resumed = session->resumed;
    const struct run *run = session->job->run;
    struct fields_writer *writer = &session->writer;
    writer->earlier_path = earlier_snapshots(resumed);
    if (writer->earlier_path && listed(resumed->flags, "derivatives") != writer->with_derivatives)
        fatal("cannot add derivatives to the snapshots in %s", writer->earlier_path);
    writer->written = session->snapshots = writer->earlier_path ? resumed->snapshots : 0;

    /* The earlier snapshots keep their numbers, and those still to come follow them. */
    numbers times = {resumed->times.at, writer->written, 0};
    size_t lacking = 0;
    EACH (time, writer->times) {
        const double beyond = run_steps_until(run, *time) - (double)resumed->steps_taken;
        const bool is_stored =
            times.count > 0 && run_steps_until(run, *time) <= run_steps_until(run, LAST(times));
        if (beyond >= 0 && !is_stored)
            PUSH(times, *time);
        lacking += beyond < 0 && !writer->earlier_path;
    }
    writer->times = times;
    if (times.count == 0)
        fatal("every snapshot lies before the checkpoint");
    if (lacking > 0)
        inform("%s will lack the %zu snapshots from before the checkpoint", writer->path, lacking);
}

const char *session_run(struct session *session) {
    /* Without a file to write, the times are the start and the end. */
    if (session->resumed && !session->writer.path)
        session->snapshots = session->resumed->steps_taken > 0;
    if (session->checkpoint_path) {
        const struct sigaction action = {.sa_handler = ask_to_stop, .sa_flags = SA_RESTART};
        sigaction(SIGTERM, &action, NULL);
        sigaction(SIGINT, &action, NULL);
        sigaction(SIGUSR1, &action, NULL); /* which mpirun passes on, without killing its ranks */
    }
    return job_execute(session->job,
                       &(struct observer){session->writer.times, look, session,
                                          session->resumed ? resume : NULL,
                                          session->checkpoint_path ? pause_run : NULL,
                                          session->checkpoint_every, session->snapshots});
}
