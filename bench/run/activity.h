/* Shows work that turns out to be long: as a live line on a terminal, and elsewhere as one line. A
 * thread of its own does the showing, so the work is never held up and need not report in. */
#pragma once

/* One at a time. `what` must last until the end. */
void activity_begin(const char *what);
void activity_end(void);

/* For work that counts its steps: where it starts, and how far it has come. */
void activity_set_steps(double first, double last);
void activity_reach(double step);

/* Names other work between the steps, which tells nothing of their pace. NULL ends that. */
void activity_set_aside(const char *what);

/* What the showing has cost so far, which is no part of any timing. */
double activity_cpu_seconds(void);
