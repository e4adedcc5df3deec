#include "bench/run/session.h"

#include <errno.h>
#include <signal.h>

#include "bench/support/drafts.h"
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
    struct session *session = context;
    const struct fields_writer *writer = &session->writer;
    const bool is_last = steps == session->job->run->steps,
               stops = team_greatest(is_asked_to_stop) > 0 && !is_last;
    const bool is_new = steps > (session->resumed ? session->resumed->steps_taken : 0);
    if (!stops &&
        !(is_new && (session->checkpoint_every ? steps % session->checkpoint_every == 0 : is_last)))
        return false;
    /* A checkpoint vouches for the snapshots before it, so they reach the disk first. */
    const bool vouches = writer->has_file && team_is_first();
    if (vouches && !flush_to_disk(writer->working_path))
        fatal("cannot write %s: %s", writer->working_path, strerror(errno));
    const char *print =
        vouches ? snapshots_print_extend(&session->print, writer->working_path, session->snapshots)
                : NULL;
    checkpoint_write((struct checkpoint){.path = session->checkpoint_path,
                                         .flags = session->flags,
                                         .values = session->values,
                                         .steps_taken = steps,
                                         .output = writer->path,
                                         .times = writer->times,
                                         .snapshots = session->snapshots,
                                         .snapshots_print = print,
                                         .replaces = session->replaces},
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

/* The snapshots that are kept keep their numbers, and those still to come follow them. */
static struct fields_plan plan_keeping(const struct session *session, size_t kept) {
    const struct checkpoint *resumed = session->resumed;
    const struct run *run = session->job->run;
    numbers times = {.at = resumed->times.at, .count = kept};
    EACH (time, session->writer.times) {
        const double step = run_steps_until(run, *time);
        const bool is_stored = times.count > 0 && step <= run_steps_until(run, LAST(times));
        if (step >= (double)resumed->steps_taken && !is_stored)
            PUSH(times, *time);
    }
    return (struct fields_plan){
        .times = times, .with_derivatives = session->writer.with_derivatives, .kept = kept};
}

/* The file with the snapshots from before the checkpoint, finished or not; or NULL. */
static const char *earlier_snapshots(const struct session *session) {
    const struct checkpoint *resumed = session->resumed;
    if (!*resumed->output || resumed->snapshots == 0)
        return NULL;
    const names paths = NAMES(partial_fields_path(resumed->output), resumed->output);
    const struct fields_plan plan = plan_keeping(session, resumed->snapshots);
    EACH (path, paths)
        if (team_greatest(is_file(*path)) > 0 &&
            !fields_foreign_because(*path, resumed, session->job, plan))
            return *path;
    return NULL;
}

/* Whether the run was told to replace that very file: when it started, or by a new --output. */
static bool was_to_be_replaced(const struct session *session, const char *path) {
    const struct checkpoint *resumed = session->resumed;
    if (!same(absolute_path(session->writer.path), resumed->output))
        return is_unchanged_since(path, resumed->path);
    return resumed->replaces && same(resumed->replaces, file_stamp(path));
}

static void require_own(const struct session *session, const char *path, struct fields_plan plan) {
    const char *earlier = session->writer.earlier_path;
    const bool is_at_stake =
        is_file(path) && !(earlier && same(path, earlier)) && !was_to_be_replaced(session, path);
    if (team_greatest(is_at_stake) == 0)
        return;
    const char *cause = fields_foreign_because(path, session->resumed, session->job, plan);
    if (cause)
        fatal("cannot restart from %s: %s is another run's output, since %s; move it away, or give "
              "another --output",
              session->resumed->path, path, cause);
}

void session_adopt_snapshots(struct session *session) {
    const struct checkpoint *resumed = session->resumed;
    struct fields_writer *writer = &session->writer;
    writer->earlier_path = earlier_snapshots(session);
    if (writer->earlier_path && listed(resumed->flags, "derivatives") != writer->with_derivatives)
        fatal("cannot add derivatives to the snapshots in %s", writer->earlier_path);
    writer->written = session->snapshots = writer->earlier_path ? resumed->snapshots : 0;
    const struct fields_plan plan = plan_keeping(session, writer->written);
    require_own(session, absolute_path(partial_fields_path(writer->path)), plan);
    require_own(session, absolute_path(writer->path), plan);

    size_t lacking = 0;
    EACH (time, writer->times)
        lacking += run_steps_until(session->job->run, *time) < (double)resumed->steps_taken;
    writer->times = plan.times;
    if (plan.times.count == 0)
        fatal("every snapshot lies before the checkpoint");
    if (lacking > 0 && !writer->earlier_path)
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
        struct sigaction hang_up;
        if (sigaction(SIGHUP, NULL, &hang_up) == 0 &&
            hang_up.sa_handler != SIG_IGN) /* as by nohup */
            sigaction(SIGHUP, &action, NULL);
    }
    return job_execute(session->job,
                       &(struct observer){session->writer.times, look, session,
                                          session->resumed ? resume : NULL,
                                          session->checkpoint_path ? pause_run : NULL,
                                          session->checkpoint_every, session->snapshots});
}
