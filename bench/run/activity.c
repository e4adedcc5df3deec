/* The thread that watches the present activity. It must keep clear of the pool of memory.h. */
#include "bench/run/activity.h"

#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

#include "bench/run/machine.h"
#include "bench/support/message.h"
#include "bench/support/mpi_team.h"

/* In seconds. A log gets its one line once the work promises to be long, or has been. */
static const double TICK = 0.25, LIVE_AFTER = 1, JUDGED_AFTER = 2, LONG_WORK = 4;
enum { MOST_BYTES = 200 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct activity {
    const char *what, *aside;
    double began, first_step, last_step;
    double stepping_seconds;
    double step_seen, seconds_left; /* the latter is 0 until there is a pace to go by */
    bool is_shown;
} now;
static _Atomic double step_reached;
static clockid_t own_clock;
static bool has_own_clock;

static void follow_pace(double seconds) {
    const double step = step_reached;
    now.stepping_seconds += now.aside ? 0 : fmin(seconds, wall_clock() - now.began);
    if (now.last_step > 0 && step > now.step_seen) {
        now.step_seen = step;
        now.seconds_left = now.stepping_seconds * (now.last_step - step) / (step - now.first_step);
    }
}

/* No more digits than an estimate has, so that the line does not flicker. */
static void write_roughly(char *to, size_t room, const char *before, double seconds,
                          const char *after) {
    const char *const units[] = {"s", "min", "h", "days", "years"};
    const double in_next[] = {60, 60, 24, 365.25, INFINITY};
    int unit = 0;
    for (; seconds >= 2 * in_next[unit]; unit++)
        seconds /= in_next[unit];
    snprintf(to, room, "%s%.0f %s%s", before, fmax(1, seconds), units[unit], after);
}

static void show(double spent) {
    char steps[MOST_BYTES] = "", time[MOST_BYTES], line[3 * MOST_BYTES];
    if (now.last_step > 0)
        snprintf(steps, sizeof steps, ", step %.0f of %.0f, %.0f%%", now.step_seen, now.last_step,
                 floor(100 * now.step_seen / now.last_step));
    if (now.seconds_left > 0)
        write_roughly(time, sizeof time, "about ", now.seconds_left, " left");
    else
        write_roughly(time, sizeof time, "", spent, " so far");
    snprintf(line, sizeof line, "%s%s, %s", now.aside ? now.aside : now.what, steps, time);
    show_detail(line);
    now.is_shown = true;
}

static bool is_due(double spent) {
    if (status_is_live())
        return spent >= LIVE_AFTER;
    return !now.is_shown && spent >= JUDGED_AFTER && spent + now.seconds_left >= LONG_WORK;
}

static void *watch(void *unused) {
    for (;;) {
        const double before = wall_clock();
        nanosleep(&(struct timespec){.tv_nsec = (long)(TICK * 1e9)}, NULL);
        pthread_mutex_lock(&lock);
        follow_pace(wall_clock() - before);
        if (now.what && is_due(wall_clock() - now.began))
            show(wall_clock() - now.began);
        pthread_mutex_unlock(&lock);
    }
    return unused;
}

/* It takes no signals, not even that of a closed pipe. If it cannot start, the work goes unseen. */
static void start_watching(void) {
    sigset_t all, before;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (pthread_create(&thread, NULL, watch, NULL) == 0) {
        has_own_clock = pthread_getcpuclockid(thread, &own_clock) == 0;
        pthread_detach(thread);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

double activity_cpu_seconds(void) {
    struct timespec spent = {0};
    if (has_own_clock)
        clock_gettime(own_clock, &spent);
    return (double)spent.tv_sec + 1e-9 * (double)spent.tv_nsec;
}

void activity_begin(const char *what) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (team_is_first())
        pthread_once(&once, start_watching);
    pthread_mutex_lock(&lock);
    if (now.is_shown)
        show_detail(NULL);
    now = (struct activity){.what = what, .began = wall_clock()};
    pthread_mutex_unlock(&lock);
}

void activity_end(void) {
    activity_begin(NULL);
}

void activity_set_steps(double first, double last) {
    pthread_mutex_lock(&lock);
    step_reached = now.step_seen = now.first_step = first;
    now.last_step = last;
    now.stepping_seconds = 0;
    pthread_mutex_unlock(&lock);
}

void activity_reach(double step) {
    atomic_store_explicit(&step_reached, step, memory_order_relaxed);
}

void activity_set_aside(const char *what) {
    pthread_mutex_lock(&lock);
    now.aside = what;
    pthread_mutex_unlock(&lock);
}
