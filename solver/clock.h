/* A solver's time. It is epoch + steps * dt, never a running sum, so that it does not depend on how
 * the steps were shared out among calls. */
#pragma once

struct clock {
    double epoch, dt;
    long steps;
};

static inline double time_of_step(const struct clock *clock, long step) {
    return clock->epoch + (double)step * clock->dt;
}
