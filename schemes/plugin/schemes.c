/* Turns what a plugin states into a descriptor. */
#include "kernels/support/error.h"
#include "schemes/plugin/plugin.h"

enum { LONGEST_NAME = 31, MOST_SCRATCH = 1000 };

static const struct scheme_family RATE_FAMILY = {
    .plan = plugin_plan, .open = plugin_open, .lacks_team = true};
static const struct scheme_family STEP_FAMILY = {
    .plan = plugin_plan, .open = plugin_open, .lacks_team = true, .has_own_step = true};

static bool is_name(const char *name) {
    static const char ALLOWED[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_";
    return name && *name && *name != '-' && strlen(name) <= LONGEST_NAME &&
           !name[strspn(name, ALLOWED)];
}

static jb_status check_count(const jb_plugin_scheme *stated, const char *member, int value,
                             int least, int most, jb_error *error) {
    return value >= least && value <= most
               ? JB_OK
               : FAILURE(error, JB_INVALID, "the %s of %s must be %d to %d, not %d", member,
                         stated->name, least, most, value);
}

static jb_status check_stepping(const jb_plugin_scheme *stated, jb_error *error) {
    const char *name = stated->name;
    if (!stated->step == !stated->rate)
        return FAILURE(error, JB_INVALID, "%s must give a step or a rate, and gives %s", name,
                       stated->step ? "both" : "neither");
    if (stated->step && stated->rk)
        return FAILURE(error, JB_INVALID, "%s takes its own step, so it can have no rk", name);
    if (stated->rate && !stated->rk)
        return FAILURE(error, JB_INVALID,
                       "%s gives a rate, so it must name the rk that its stability_limit is for",
                       name);
    if (stated->rate && stated->velocity_times > 1)
        return FAILURE(
            error, JB_INVALID,
            "%s gives a rate, which gets the velocity at one time; leave velocity_times 0", name);
    const struct tableau *tableau;
    return stated->rk ? tableau_find(stated->rk, &tableau, error) : JB_OK;
}

static jb_status check(const jb_plugin_scheme *stated, jb_error *error) {
    if (!is_name(stated->name))
        return FAILURE(error, JB_INVALID,
                       "a scheme's name must be 1 to %d letters, digits, '-' or '_', not '%.60s'",
                       LONGEST_NAME, stated->name ? stated->name : "");
    TRY(check_count(stated, "order", stated->order, 1, JB_PLUGIN_MAX_ORDER, error));
    TRY(check_count(stated, "reach", stated->reach, 1, JB_PLUGIN_MAX_REACH, error));
    TRY(check_count(stated, "velocity_times", stated->velocity_times, 0, JB_PLUGIN_MAX_TIMES,
                    error));
    TRY(check_count(stated, "scratch_arrays", stated->scratch_arrays, 0, MOST_SCRATCH, error));
    if (stated->dimensions == 0 || stated->dimensions & ~IN_ANY_D)
        return FAILURE(error, JB_INVALID,
                       "the dimensions of %s must be a sum of JB_IN_1D, JB_IN_2D and JB_IN_3D",
                       stated->name);
    if (!(stated->stability_limit > 0))
        return FAILURE(error, JB_INVALID, "the stability_limit of %s must be positive, not %g",
                       stated->name, stated->stability_limit);
    return check_stepping(stated, error);
}

jb_status plugin_describe(const jb_plugin_scheme *stated, struct scheme *scheme, jb_error *error) {
    TRY(check(stated, error));
    /* Along a diagonal, the axes' Courant numbers add up to the cfl times the root of their count.
     */
    const int most_dims = stated->dimensions & IN_3D ? 3 : stated->dimensions & IN_2D ? 2 : 1;
    const double cfl = fmin(1, JB_SAFE_PART * stated->stability_limit / sqrt(most_dims));
    *scheme = (struct scheme){.info = {.name = stated->name,
                                       .summary = stated->summary ? stated->summary : "",
                                       .rk = stated->rk ? stated->rk : "euler",
                                       .order = stated->order,
                                       .dimensions = (unsigned)stated->dimensions,
                                       .cfl = cfl},
                              .family = stated->step ? &STEP_FAMILY : &RATE_FAMILY,
                              .method = stated,
                              .edge_order = stated->keeps_mass ? 1 : min_int(stated->order, 5),
                              .is_monotone = stated->keeps_bounds,
                              .is_conservative = stated->keeps_mass,
                              .stability_limit = stated->stability_limit};
    return JB_OK;
}

static struct scheme_plan refuse(const struct scheme_setup *setup) {
    (void)setup;
    return (struct scheme_plan){.refusal = "comes from a plugin, which --plugin must name"};
}

struct scheme plugin_stand_in(const char *name, int order) {
    static const struct scheme_family FAMILY = {.plan = refuse};
    return (struct scheme){.info = {.name = name,
                                    .summary = "",
                                    .rk = "euler",
                                    .order = order,
                                    .dimensions = IN_ANY_D,
                                    .cfl = 1},
                           .family = &FAMILY};
}
