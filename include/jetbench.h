/* libjetbench: jet schemes, WENO and upwind schemes for phi_t + v . grad(phi) = 0.
 *
 * Describe a problem (jb_problem), create a solver for it (jb_solver), advance it, and read the
 * solution or its error. The library never prints, aborts or keeps global state: any number of
 * solvers can live side by side, each used from one host thread at a time.
 *
 * A function that can fail returns a jb_status and, if `error` is not NULL, describes the failure
 * there. Arrays over the grid run x fastest; a list of points is x0 y0 x1 y1 ... */
#ifndef JETBENCH_H
#define JETBENCH_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define JB_API __attribute__((visibility("default")))

enum { JB_MAX_DIMS = 3, JB_MAX_FORMULA_LENGTH = 8192, JB_MAX_FORMULA_NESTING = 64 };

/* ---- Errors ---- */

typedef enum {
    JB_OK,
    JB_INVALID,   /* a bad argument or formula */
    JB_NO_MEMORY, /* an allocation failed */
    JB_DIVERGED,  /* the solution blew up */
    /* From jb_reference_* alone: */
    JB_UNKNOWN,   /* the exact solution cannot be had, so the results are NaN */
    JB_INCOMPLETE /* it cannot be had at a few points, and the results leave those out */
} jb_status;

typedef struct {
    jb_status status;
    int column; /* for a formula, the byte at fault, counted from 1; else 0 */
    char message[320];
} jb_error;

/* The candidate that is the fewest edits from `word`, or NULL if none is a plausible typo of it. */
JB_API const char *jb_nearest_name(const char *word, const char *const *candidates, size_t count);

/* ---- What the library offers ---- */

JB_API const char *jb_version(void);

typedef struct {
    const char *name;
    const char *summary;
    const char *rk;      /* the default time stepper */
    int order;           /* of accuracy, by design */
    unsigned dimensions; /* bit d is set if the scheme works in d dimensions */
    double cfl;          /* the default */
    bool is_jet;         /* a jet scheme; jb_scheme_traits says what a scheme can do */
    bool is_basic;       /* periodic problems without a source only, in one process */
    bool has_weights;    /* reads weno_eps and weno_p */
} jb_scheme_info;

/* Each list ends with NULL. */
JB_API const jb_scheme_info *jb_scheme_at(size_t index);
JB_API const char *jb_rk_at(size_t index);
JB_API const char *jb_limiter_at(size_t index); /* in the order of jb_limiter */
JB_API const char *jb_feet_at(size_t index);    /* in the order of jb_feet */
JB_API const char *jb_isa_at(size_t index);     /* those that this CPU runs, slowest first */

JB_API jb_status jb_scheme_find(const char *name, const jb_scheme_info **info, jb_error *error);

typedef struct {
    const char *family; /* such as "jet", "spline" or "volume"; else its own name */
    int edge_order;     /* of accuracy beside an open side */
    int points_in_cell; /* along an axis: 1, unless its unknowns lie inside the cells */
    bool any_cfl;       /* its step has no CFL limit; but see jb_limiter */
    bool takes_edges, takes_source, takes_team;
    bool limits_slopes, limits_bounds;
} jb_scheme_traits;

/* All zero if there is no such scheme. */
JB_API jb_scheme_traits jb_scheme_describe(const char *name);
JB_API bool jb_scheme_has_limiter(const char *name);

typedef enum {
    JB_HAS_CHOICE_OF_FEET, /* see jb_feet */
    JB_HAS_GROWING_MODE,   /* some wave grows at every step, however short */
    JB_IS_MONOTONE,        /* it keeps phi's bounds with no limiter, at its own stepper */
    JB_IS_CONSERVATIVE,    /* it keeps the integral of rho phi to round-off, with no limiter */
    JB_HOLDS_MEANS,        /* finite volumes; see jb_solver_read_means */
    JB_NEEDS_ONE_SIGN,     /* it refuses a phi that has both */
    JB_DEFERS_PHI,         /* it works phi out when that is read; see jb_solver_evaluate_map */
    JB_HAS_OWN_STEP        /* it takes no other stepper, as finite volumes do not */
} jb_quality;

JB_API bool jb_scheme_has_quality(const char *name, jb_quality quality);

JB_API int jb_rk_stages(const char *name); /* 0 if there is no such stepper */

/* ---- Teams ---- */

/* Processes that share one grid, each holding a slab of it along the last axis. The library does
 * not call MPI; the host supplies these two operations, and they are called from one thread at a
 * time. All processes must make the same calls of jb_solver_*, and end together if one of them
 * fails. */
typedef struct {
    int rank, size;
    void *context;
    /* Sends to one rank while receiving from another; a rank of -1 stands for none. */
    void (*shift)(void *context, const double *send, int to, double *receive, int from,
                  size_t count);
    /* Gives every rank the `count` values of each, in rank order. */
    void (*gather)(void *context, const double *mine, double *all, size_t count);
} jb_team;

/* ---- Problems ---- */

typedef struct jb_problem jb_problem;

typedef enum {
    JB_VELOCITY_X,
    JB_VELOCITY_Y,
    JB_VELOCITY_Z,
    JB_INITIAL,
    JB_EXACT,          /* optional: without it, errors are measured along characteristics */
    JB_SOURCE,         /* optional: S in phi_t + v . grad(phi) = S */
    JB_INFLOW_VALUE,   /* phi on JB_DIRICHLET sides */
    JB_INFLOW_SLOPE_X, /* dphi/dx on JB_NEUMANN sides of the x axis, and so on */
    JB_INFLOW_SLOPE_Y,
    JB_INFLOW_SLOPE_Z,
    JB_ROLE_COUNT
} jb_role;

typedef enum {
    JB_PERIODIC,
    JB_DIRICHLET, /* phi is given wherever and whenever the flow enters */
    JB_NEUMANN,   /* its derivative along the axis is */
    JB_OUTFLOW,   /* the flow never enters */
    JB_WALL       /* the flow neither enters nor leaves */
} jb_boundary;

/* A periodic box of 1 to 3 dimensions, with no formulas yet. */
JB_API jb_status jb_problem_create(int dims, jb_problem **problem, jb_error *error);
JB_API void jb_problem_destroy(jb_problem *problem);
JB_API int jb_problem_dims(const jb_problem *problem);

/* The same problem, but with its velocity left to the host. A reference of the original can measure
 * its solvers. */
JB_API jb_status jb_problem_copy_without_velocity(const jb_problem *problem, jb_problem **copy,
                                                  jb_error *error);

/* Gives the problem the velocity of another that has the same extent and sides. Data are shared,
 * not copied. */
JB_API jb_status jb_problem_share_velocity(jb_problem *problem, const jb_problem *carrier,
                                           jb_error *error);

/* Each axis is [0, 1] until it is set. */
JB_API jb_status jb_problem_set_extent(jb_problem *problem, int axis, double lower, double upper,
                                       jb_error *error);
JB_API void jb_problem_extent(const jb_problem *problem, int axis, double *lower, double *upper);

/* Both sides are periodic, or neither is. N cells have N nodes if periodic, and N + 1 if not. */
JB_API jb_status jb_problem_set_boundary(jb_problem *problem, int axis, jb_boundary lower,
                                         jb_boundary upper, jb_error *error);

JB_API bool jb_problem_is_periodic(const jb_problem *problem, int axis);

/* Names a formula, for use in later ones. */
JB_API jb_status jb_problem_define(jb_problem *problem, const char *name, const char *formula,
                                   jb_error *error);
JB_API jb_status jb_problem_set_formula(jb_problem *problem, jb_role role, const char *formula,
                                        jb_error *error);

/* Declares that the host will give each solver a source, an inflow value or an inflow slope, in
 * place of a formula: see jb_input. A velocity is the host's whenever the problem has none. */
JB_API jb_status jb_problem_leave_to_host(jb_problem *problem, jb_role role, jb_error *error);

/* Values on an evenly spaced lattice, as [snapshot][z][y][x]. */
typedef struct {
    int points[JB_MAX_DIMS];
    double first[JB_MAX_DIMS], spacing[JB_MAX_DIMS];
    int snapshots;       /* 1 for steady data */
    const double *times; /* ascending; may be NULL for steady data */
    const double *values[JB_MAX_DIMS];
} jb_data;

/* Takes the velocity (role JB_VELOCITY_X, one array an axis) or the JB_INITIAL condition from data,
 * through a quintic spline in space and the six nearest snapshots in time. The data are copied.
 * Set the domain first: they must cover it, or span one period of a periodic axis. */
JB_API jb_status jb_problem_set_data(jb_problem *problem, jb_role role, const jb_data *data,
                                     jb_error *error);

/* The points of data along one axis. */
typedef struct {
    int points;
    double first, spacing;
    const double *at; /* in place of those two, if the spacing is uneven: ascending coordinates */
} jb_axis;

/* Fills `values` with some layers of one component, counted along the last axis, as [z][y][x].
 * Returns false if it cannot. It is called on the thread that called the library. */
typedef bool jb_series_reader(void *context, int snapshot, int component, int first_layer,
                              int layers, double *values);

/* Data that are read when needed, and whose components may each have points of their own. */
typedef struct {
    jb_axis axes[JB_MAX_DIMS][JB_MAX_DIMS]; /* [component][axis] */
    int snapshots;
    const double *times;
    const bool *is_gap; /* after which snapshots to go on linearly to the next; may be NULL */
    double largest[JB_MAX_DIMS]; /* the greatest size of each component's values */
    bool is_smoothed; /* the spline then stays in the range of nearby values, but is of order 2 */
    /* A velocity only. Each solver and reference then holds about ten snapshots at a time, and a
     * solver with a team only its slab of them. Results are the same to the bit. The reader, its
     * context and the team must outlive the problem and all that is made from it. */
    bool is_streamed;
    const jb_team *team; /* or NULL; its processes then share the work of jb_problem_speeds */
    jb_series_reader *read;
    void *context;
} jb_series;

/* As jb_problem_set_data, but a period of a periodic axis must not have its end point twice. */
JB_API jb_status jb_problem_set_series(jb_problem *problem, jb_role role, const jb_series *series,
                                       jb_error *error);

/* Declares y a latitude, with so many radians to its unit. Errors are then weighed by area, as
 * cos(y). The velocity stays what it was: the rate at which each coordinate changes. */
JB_API jb_status jb_problem_set_latitude(jb_problem *problem, double radians, jb_error *error);

/* States the range of phi, which JB_LIMITER_BOUNDS then holds and the overshoot is measured
 * against, whatever the data, sources and inflow. An infinite end is left to the data, as both are
 * at first. */
JB_API jb_status jb_problem_set_bounds(jb_problem *problem, double lower, double upper,
                                       jb_error *error);

/* The value of a formula that depends on neither position nor time. */
JB_API jb_status jb_problem_constant(jb_problem *problem, const char *formula, double *value,
                                     jb_error *error);

/* One formula's values at `count` points. */
JB_API jb_status jb_problem_sample(const jb_problem *problem, jb_role role, double t,
                                   const double *points, size_t count, double *values,
                                   jb_error *error);

/* The largest |v| over the domain and the times in [0, t_final], bursts and narrow jets included.
 * Fails if the velocity is undefined there, enters through a JB_OUTFLOW side or crosses a JB_WALL.
 */
JB_API jb_status jb_problem_max_speed(const jb_problem *problem, double t_final, double *speed,
                                      jb_error *error);

/* Likewise, the largest of each of these. A rate is in cells crossed in unit time, so dt times a
 * rate is a Courant number. It does not depend on the units of length, even if they differ between
 * axes.
 */
typedef struct {
    double speed;         /* |v| */
    double rate;          /* the Euclidean length of the axes' rates */
    double rate_sum;      /* the sum of their sizes, which limits a method of lines */
    double mean_rate_sum; /* the mean over time of the largest such sum in space */
    double inflow_rate;   /* inwards through an open side */
} jb_speeds;

/* On a grid of so many cells along each axis; NULL stands for one. */
JB_API jb_status jb_problem_speeds(const jb_problem *problem, double t_final, const int cells[],
                                   jb_speeds *speeds, jb_error *error);

/* The shortest time in which the problem's formulas go through a pulse or a period, and when they
 * do. A longer step may miss it. The duration is infinite if there is none. */
JB_API jb_status jb_problem_time_scale(const jb_problem *problem, double t_final, double *duration,
                                       double *when, jb_error *error);

/* Moves Lagrangian markers with the flow, in `steps` steps of order 8. */
JB_API jb_status jb_problem_trace(const jb_problem *problem, double t_from, double t_to, long steps,
                                  double *points, size_t count, jb_error *error);

/* ---- Solvers ---- */

typedef struct jb_solver jb_solver;

/* Zero or NULL selects a default, except for `scheme` and `cells`. */
typedef struct {
    const char *scheme;
    int cells[JB_MAX_DIMS];
    const char *rk;      /* default: the stepper of the scheme's order */
    double weno_eps;     /* default: 1e-6 (A/L)^2, for data of amplitude A on an axis of length L */
    double weno_p;       /* default 2 */
    int threads;         /* at most this many; default: OpenMP's */
    const char *isa;     /* default: the fastest that this CPU runs */
    const jb_team *team; /* for 2-D and 3-D; it must outlive the solver */
    double max_cfl;      /* with a team: the most cells that the flow moves in a step; default 1 */
} jb_options;

/* Checks the options and fills in their defaults, without allocating the grid. If `bytes` is not
 * NULL it receives the memory that the solver's fields will take. The WENO eps that it fills in is
 * the plain 1e-6; set it back to 0 for the one that follows the data. */
JB_API jb_status jb_options_resolve(const jb_problem *problem, jb_options *options, double *bytes,
                                    jb_error *error);

/* How many numbers the scheme advances on that grid: a node of a jet, or a cell of DG, has many. */
JB_API jb_status jb_options_count_unknowns(const jb_problem *problem, const jb_options *options,
                                           double *unknowns, jb_error *error);

/* The Courant numbers at which a scheme turns unstable; infinite if it follows characteristics. */
typedef struct {
    double periodic;  /* of the linear scheme; in several dimensions, for the sum over the axes */
    double sustained; /* likewise with WENO's weights, whose instability needs time to grow */
    double inflow;    /* through an open side */
} jb_stability;

/* Finds them by an experiment that takes some milliseconds, to the nearest 0.02 below, or finer if
 * they are small. They depend on the scheme, `rk` and `weno_p` alone. */
JB_API jb_status jb_options_find_stability(const jb_options *options, jb_stability *stability,
                                           jb_error *error);

/* The longest stable step in a flow. */
JB_API double jb_longest_step(const jb_stability *stability, const jb_speeds *speeds);

/* The step of the scheme's default cfl or, if that is unstable, this part of the longest. Infinite
 * if nothing moves. */
#define JB_SAFE_PART 0.9
JB_API double jb_default_step(const jb_scheme_info *scheme, const jb_stability *stability,
                              const jb_speeds *speeds);

/* What the steps over a span of time are chosen by. */
typedef struct {
    size_t size; /* sizeof(jb_step_request), so that later releases can add members */
    double duration;
    jb_speeds speeds;       /* on the options' grid */
    jb_stability stability; /* from jb_options_find_stability */
    /* The rest may be left 0. */
    double pulse, pulse_at; /* from jb_problem_time_scale */
    /* The first that is given decides: so many steps, none longer than dt, or none that crosses
     * more than `cfl` cells. With none, the scheme's default cfl does, lowered if it is unstable.
     */
    long steps;
    double dt, cfl;
    /* With a max_speed, a cfl means dt = cfl h^dt_power / max_speed on the least spacing h, as in
     * the paper. The default power is 1; without a max_speed it has no effect. */
    double max_speed, dt_power;
    double most_steps; /* more are refused; default 1e12 */
    bool keeps_cfl;    /* an unstable default is warned of, not lowered */
    bool follows_data; /* a default step also resolves the pulse and a velocity's snapshots; and if
                          nothing moves, any cfl gives way to a step for each cell */
} jb_step_request;

typedef struct {
    size_t size; /* sizeof(jb_step_choice), set by the caller */
    long steps;
    double dt, cfl;    /* the cfl is the limit that chose the steps, if one did */
    double longest_dt; /* that is stable and misses no pulse */
    /* Warnings, each a sentence or empty: the default cfl was lowered; the flow is faster than
     * max_speed; the steps are unstable; they may miss a pulse. */
    char lowered[256], too_fast[256], unstable[256], misses_pulse[256];
} jb_step_choice;

/* Divides the duration into equal steps for the options' scheme, `rk` and cells. */
JB_API jb_status jb_problem_choose_steps(const jb_problem *problem, const jb_options *options,
                                         const jb_step_request *request, jb_step_choice *choice,
                                         jb_error *error);

/* A solver at t = 0. It keeps its own copy of the problem. */
JB_API jb_status jb_solver_create(const jb_problem *problem, const jb_options *options,
                                  jb_solver **solver, jb_error *error);
JB_API void jb_solver_destroy(jb_solver *solver);

/* The same, from phi at every node, so that the problem needs no initial condition. Derivatives are
 * those of a quintic spline. */
JB_API jb_status jb_solver_create_from_array(const jb_problem *problem, const jb_options *options,
                                             const double *phi, jb_solver **solver,
                                             jb_error *error);

/* ---- Several tracers in one flow ---- */

/* Adds a tracer at t = 0: a further scalar with the solver's grid, scheme and velocity. `problem`
 * has the solver's extent and sides, and gives the tracer's own initial condition, source, inflow
 * and bounds; any velocity in it is ignored. With `phi`, it starts from that array.
 *
 * The tracer is a solver too, which every call accepts, and its results are those of a solver of
 * its own, to the bit. But advancing any of them advances all, they have one velocity and one kind
 * of feet, and all go when the first is destroyed. Destroying another does nothing. */
JB_API jb_status jb_solver_add_tracer(jb_solver *solver, const jb_problem *problem,
                                      const double *phi, jb_solver **tracer, jb_error *error);

/* Undoes the last jb_solver_add_tracer, as when that tracer could not be set up. It does nothing to
 * any other solver. */
JB_API void jb_solver_remove_tracer(jb_solver *last);

/* In the order in which they were made, from 0; NULL after the last. */
JB_API jb_solver *jb_solver_tracer(const jb_solver *solver, size_t index);

/* ---- What a host supplies as it goes ---- */

/* The host gives each input that the problem leaves to it, as arrays or as a callback, before it
 * advances. A velocity has a component for each axis, and is refused if it crosses a JB_WALL or
 * enters through a JB_OUTFLOW side. The others have one component. A side has values at its own
 * nodes only: phi if it is JB_DIRICHLET, and the slope along its axis if it is JB_NEUMANN.
 * Arrays are copied, and a call that fails changes nothing. With a team, each process gives its own
 * slab, but all give the whole of a side that lies across the last axis. */
typedef enum {
    JB_INPUT_VELOCITY,
    JB_INPUT_SOURCE,
    JB_INPUT_LOWER_X,
    JB_INPUT_UPPER_X,
    JB_INPUT_LOWER_Y,
    JB_INPUT_UPPER_Y,
    JB_INPUT_LOWER_Z,
    JB_INPUT_UPPER_Z,
    JB_INPUT_COUNT
} jb_input;

/* Adds the snapshot at time t, in place of any at that time or later, and keeps the last `order`,
 * from 1 to 6. The polynomial through them is of that order of accuracy in time. Steps may pass the
 * last snapshot by one step or by twice the time between the last two, whichever is longer, so the
 * present and the past are enough. A single snapshot holds for all times. */
JB_API jb_status jb_solver_push_arrays(jb_solver *solver, jb_input input, double t,
                                       const double *const components[], int order,
                                       jb_error *error);

/* Replaces all snapshots by 1 to 6 others, in arrays[snapshot * components + component]. Times
 * ascend, and may be NULL for one snapshot. Steps may pass the last as above. */
JB_API jb_status jb_solver_set_arrays(jb_solver *solver, jb_input input, int snapshots,
                                      const double *times, const double *const arrays[],
                                      jb_error *error);

/* Likewise, but each array has one component as [snapshot][node], and no step may pass the last. */
JB_API jb_status jb_solver_set_velocity(jb_solver *solver, int snapshots, const double *times,
                                        const double *const components[], jb_error *error);

/* A callback is asked for the nodes at several times in each step, on the thread that advances. */
typedef void jb_input_callback(void *context, double t, const double point[], double components[]);
JB_API jb_status jb_solver_set_callback(jb_solver *solver, jb_input input,
                                        jb_input_callback *callback, void *context,
                                        jb_error *error);

/* The same for JB_INPUT_VELOCITY. */
typedef jb_input_callback jb_velocity_callback;
JB_API jb_status jb_solver_set_velocity_callback(jb_solver *solver, jb_velocity_callback *callback,
                                                 void *context, jb_error *error);

/* Where an array's values lie, if not at the nodes: a cell apart, as on a staggered (MAC) grid.
 * They are point values, not averages. They must reach to within half a cell of each side, and may
 * go on beyond it, as ghost cells do. With a team, a process gives the layers of the whole array
 * that have the numbers of its own, and the last process all that follow. */
typedef struct {
    double offset[JB_MAX_DIMS]; /* of the first value from the first node, in cells */
    /* Along each axis. 0 stands for a period, or for as many as end at the mirror image of the
     * first. */
    int points[JB_MAX_DIMS];
} jb_placement;

/* Declares, with one placement for each component, where the input's later arrays lie. NULL stands
 * for the nodes. A side ignores its own axis. */
JB_API jb_status jb_solver_place(jb_solver *solver, jb_input input, const jb_placement placements[],
                                 jb_error *error);

/* Interpolates any such array to the nodes of a grid with so many cells, as a solver does its
 * inputs: at order 10, which falls to 6 beside a side, and lower where the values there are rough.
 * `role` is what the array holds; a velocity gains no inflow on an outflow side. */
JB_API jb_status jb_problem_resample(const jb_problem *problem, jb_role role, const int cells[],
                                     const jb_placement *placement, const double *values,
                                     double *at_nodes, jb_error *error);

/* As jb_problem_speeds, for the snapshots of the host's velocity that the solver holds. */
JB_API jb_status jb_solver_speeds(const jb_solver *solver, jb_speeds *speeds, jb_error *error);

/* Likewise for one snapshot at the nodes of a grid with so many cells. It does not look between
 * them, and so is far quicker than jb_problem_speeds. */
JB_API jb_status jb_problem_speeds_at_nodes(const jb_problem *problem, const int cells[],
                                            const double *const components[], jb_speeds *speeds,
                                            jb_error *error);

/* ---- Stepping ---- */

/* Where a flow stirs phi below the grid's scale, the derivatives that a jet scheme stores grow
 * without bound. A limiter cuts them back after each step. Where it changes no value, the result is
 * that of JB_LIMITER_NONE to the bit. */
typedef enum {
    JB_LIMITER_NONE,   /* the paper's schemes */
    JB_LIMITER_SLOPES, /* the default: no derivative exceeds that of a wave on the grid */
    JB_LIMITER_BOUNDS, /* and phi stays in the range of its data, at the nodes */
    /* And its integral over the whole domain stays too: what a step makes or loses is put back
       where phi is rough and has room. That is global, not local. It refuses a source, a side that
       is no wall, and a velocity with divergence; the last also when a later step finds some. */
    JB_LIMITER_CONSERVATIVE
} jb_limiter;

/* A scheme that cannot limit bounds refuses to, unless it is monotone and conservative by itself.
 * That takes none in their place, as does one that has no slopes. One with JB_DEFERS_PHI takes
 * JB_LIMITER_BOUNDS, and holds them as it is read.
 * Bounds hold at once, and for data or an array they are the range of the values given. Initial
 * data beyond stated bounds are refused. */
JB_API jb_status jb_solver_set_limiter(jb_solver *solver, jb_limiter limiter, jb_error *error);

/* The range of the data follows inflow and sources, and starts afresh when the host changes phi. */
typedef struct {
    jb_limiter limiter;
    double limited;   /* how many values it has changed so far, over the whole team */
    double excess;    /* the furthest that phi was seen outside the range, over the range's width */
    double range[2];  /* a quick estimate that looks a few steps ahead */
    double bounds[2]; /* with JB_LIMITER_BOUNDS, the range so far to round-off */
} jb_limits;

JB_API jb_limits jb_solver_limits(const jb_solver *solver);

/* The reasons that the solver has found to doubt its result, oldest first; NULL after the last.
 * Each kind arises once, and its text lasts as long as the solver. */
JB_API const char *jb_solver_warning(const jb_solver *solver, size_t index);

/* How a semi-Lagrangian scheme finds the foot of each node's characteristic. */
typedef enum {
    JB_FEET_TRACED, /* by a Runge-Kutta step from that node; the default for a problem's velocity */
    /* From polynomials through the feet of a coarse lattice, wherever those add no more than a
       hundredth to that step's own error; elsewhere by tracing. */
    JB_FEET_COARSE,
    /* From differences of the velocity at the nodes, wherever those add no more than a tenth to
       what interpolating phi loses; elsewhere by tracing. The default for a host's velocity. */
    JB_FEET_GRID
} jb_feet;

/* For all tracers in the flow. A scheme that follows no characteristics refuses any but traced
 * feet. */
JB_API jb_status jb_solver_set_feet(jb_solver *solver, jb_feet feet, jb_error *error);

typedef struct {
    jb_feet feet;
    /* How many feet this process has found while they were not of the traced kind, and how many of
     * those it did not have to trace. */
    double found, expanded;
} jb_feet_info;

JB_API jb_feet_info jb_solver_feet(const jb_solver *solver);

/* Takes `steps` steps of length dt, or stops with JB_DIVERGED soon after the solution blows up.
 * The result depends neither on the threads nor on how the steps are shared out among calls. */
JB_API jb_status jb_solver_advance(jb_solver *solver, double dt, long steps, jb_error *error);

/* Reads a streamed velocity for the next steps, and lowers *steps to as many as that covers.
 * Advancing does this by itself; a host calls it to keep reading out of its timings. */
JB_API jb_status jb_solver_read_ahead(jb_solver *solver, double dt, long *steps, jb_error *error);

typedef struct {
    int nodes[JB_MAX_DIMS]; /* 1 along an axis that the problem lacks */
    double lower[JB_MAX_DIMS], spacing[JB_MAX_DIMS];
    /* This process's slab of the last axis. Arrays over the grid, and points, are limited to it. */
    int first_layer, layers;
    double time;
    int threads;  /* in use: a small grid gets fewer than were allowed */
    size_t bytes; /* fields and tables of the flow */
    double flops; /* floating-point operations for a node and a step, boundaries aside; NaN if
                     unknown */
    char techniques[128]; /* the shortcuts that the problem allowed, as words */
} jb_solver_info;

JB_API jb_solver_info jb_solver_describe(const jb_solver *solver);

/* The work of a step, for one node. Unlike `flops` it takes in a source, and estimates what cannot
 * be counted, such as a velocity from data. It depends on no machine, and so suits planning. */
typedef struct {
    size_t size;      /* sizeof(jb_operations), set by the caller */
    double step;      /* all but the feet */
    double feet;      /* of tracing those once; 0 for a scheme that has none */
    bool stores_feet; /* so that only the first of equal steps traces them */
    /* For the whole grid and all steps so far: the lattice of coarse feet, paths to open sides, and
     * the further substeps of finite volumes. */
    double irregular;
} jb_operations;

JB_API jb_status jb_solver_count_operations(const jb_solver *solver, jb_operations *operations,
                                            jb_error *error);

/* Copies phi at every node. */
JB_API void jb_solver_read(const jb_solver *solver, double *phi);

/* Replaces phi at every node. Stored derivatives change by those of a spline through the change,
 * so a small change keeps the subgrid detail. */
JB_API jb_status jb_solver_write(jb_solver *solver, const double *phi, jb_error *error);

/* Likewise, but keeps nothing of the old field: stored derivatives become those of a spline through
 * phi, and the limiter takes its range. */
JB_API jb_status jb_solver_replace(jb_solver *solver, const double *phi, jb_error *error);

/* Replaces phi by a formula in phi, position, t and the problem's names; derivatives follow by the
 * chain rule. This is the reaction half of a splitting step. */
JB_API jb_status jb_solver_transform(jb_solver *solver, const char *formula, jb_error *error);

/* A scheme with JB_HOLDS_MEANS keeps phi's mean over each cell between the nodes, weighed by a
 * density that starts at 1. Its phi at the nodes is reconstructed from those, and what is written
 * there is averaged. These two calls give and take the means themselves, and fail for any other
 * scheme. Their arrays have a value for each cell, in the layers that have the numbers of this
 * process's own. Either result may be NULL. Writing keeps the density, and starts the range afresh.
 */
JB_API jb_status jb_solver_read_means(const jb_solver *solver, double *phi, double *density,
                                      jb_error *error);
JB_API jb_status jb_solver_write_means(jb_solver *solver, const double *phi, jb_error *error);

/* Whether the scheme stores the derivative with the given power along each axis. */
JB_API bool jb_solver_stores(const jb_solver *solver, const int powers[JB_MAX_DIMS]);

/* Copies or replaces one stored derivative at every node; the others stay as they are.
 * A first derivative that is not stored can still be read, and comes from differences. */
JB_API jb_status jb_solver_read_derivative(const jb_solver *solver, const int powers[JB_MAX_DIMS],
                                           double *values, jb_error *error);
JB_API jb_status jb_solver_write_derivative(jb_solver *solver, const int powers[JB_MAX_DIMS],
                                            const double *values, jb_error *error);

/* A checkpoint is the clock and every part of the stored jet, bit for bit. Restored to a new solver
 * with the same problem, scheme and grid, on any threads or team, it continues as the old one
 * would. */
typedef struct {
    double epoch, dt; /* the time is epoch + steps * dt */
    long steps;
    double scale; /* of phi, against which a blow-up is judged */
} jb_clock;

JB_API jb_clock jb_solver_clock(const jb_solver *solver);
JB_API int jb_solver_parts(const jb_solver *solver);
JB_API void jb_solver_save_part(const jb_solver *solver, int part, double *values);
JB_API void jb_solver_restore_part(jb_solver *solver, int part, const double *values);
/* The parts of characteristic maps grow in number. Call this on the new solver before restoring
 * those; it fails if the solver cannot have so many. */
JB_API jb_status jb_solver_expect_parts(jb_solver *solver, int parts, jb_error *error);
/* Call this after the parts. It works out the range of the data again; restore the limits after it
 * if the host had changed phi or dt, or to keep their counts. */
JB_API jb_status jb_solver_restore_clock(jb_solver *solver, jb_clock clock, jb_error *error);
JB_API jb_status jb_solver_restore_limits(jb_solver *solver, jb_limits saved, jb_error *error);

/* The stability functional F of the interpolant (paper, sections 2.2 and 3.5). NaN for a scheme
 * that does not store a whole partial jet. */
JB_API double jb_solver_functional(const jb_solver *solver);

/* The solution anywhere, from the scheme's own interpolant; for a stencil, that is Lagrange's of
 * its order. `gradients` holds dims numbers a point, or is NULL. */
JB_API jb_status jb_solver_evaluate(const jb_solver *solver, const double *points, size_t count,
                                    double *values, double *gradients, jb_error *error);

/* The same at the nodes of another grid, with so many cells along each axis, and several times as
 * fast. Under JB_LIMITER_BOUNDS these values are held to the bounds too. Not with a team. */
JB_API jb_status jb_solver_read_on_grid(const jb_solver *solver, const int cells[], double *phi,
                                        jb_error *error);

/* A scheme with JB_DEFERS_PHI holds no phi, and refuses to have it changed. It takes each point
 * back to its origin, where its fluid was at t = 0 or came in by a side, and reads the data there.
 * This gives those origins, inside the domain. `jacobians` is NULL, or holds dims * dims numbers a
 * point: the gradient of the origin's x, then of its y, and of its z. */
JB_API jb_status jb_solver_evaluate_map(const jb_solver *solver, const double *points, size_t count,
                                        double *origins, double *jacobians, jb_error *error);

/* How many characteristic maps the solver holds; 0 if its scheme has none. */
JB_API long jb_solver_maps(const jb_solver *solver);

/* Advancing fails with JB_NO_MEMORY, at a whole step, rather than let them take more than this. The
 * default is half of the machine's memory. */
JB_API jb_status jb_solver_limit_maps(jb_solver *solver, double bytes, jb_error *error);

/* ---- Errors of a solution ---- */

/* Norms are over the nodes; means weigh each node by its share of the domain. */
typedef struct {
    double linf, l2, l1; /* of phi - exact: largest, root mean square, mean */
    double gradient;     /* the largest error in any first derivative */
    double mass_drift;   /* |mean(phi - exact)|; but see jb_solver_mass_change */
    double overshoot;    /* how far phi leaves its stated bounds, or else the range of the values
                            given, or else that of the exact solution */
    double reference;    /* the largest gap between the last two traces of a path */
} jb_errors;

/* Compares the solution with the exact one at the solver's present time. Fails with
 * JB_INVALID if that cannot be had. Up to 1% of the nodes are left out if no two traces of their
 * paths agree, as on a jump in the data; `reference` is then the width of the data's range. */
JB_API jb_status jb_solver_measure(const jb_solver *solver, jb_errors *errors, jb_error *error);

/* The integral of phi over the domain, by the scheme's own quadrature; with JB_HOLDS_MEANS, that of
 * rho phi. */
JB_API double jb_solver_mass(const jb_solver *solver);

/* How much of the integral of rho phi the scheme has made since t = 0, beyond what crossed the
 * sides or came from a source, over the integral of rho |phi|. The density rho starts at 1, and
 * stays so unless the flow diverges. Fails with JB_INVALID, and gives NaN, if it cannot be had: as
 * when the host has changed phi, or gives the velocity of a scheme that carries no density. */
JB_API jb_status jb_solver_mass_change(const jb_solver *solver, double *change, jb_error *error);

/* The shape that a level encloses: of the two sides of the level, the one that is smaller at t = 0.
 */
typedef struct {
    double size, true_size;      /* length, area or volume */
    double symmetric_difference; /* the size of what is in one shape and not in the other */
} jb_shape_errors;

JB_API jb_status jb_solver_measure_shape(const jb_solver *solver, double level,
                                         jb_shape_errors *errors, jb_error *error);

/* A problem's exact solution up to a final time. It keeps what it has traced, for all the solvers
 * that it measures, and serves one host thread at a time. With a team, every process has its own
 * and all make the same calls. */
typedef struct jb_reference jb_reference;

/* It keeps its own copy of the problem. With 0 threads it takes OpenMP's default. */
JB_API jb_status jb_reference_create(const jb_problem *problem, double t_final, int threads,
                                     jb_reference **reference, jb_error *error);
JB_API void jb_reference_destroy(jb_reference *reference);

/* A brief reference gives errors to three digits, and none of the gradient, in far less time. */
JB_API void jb_reference_set_brief(jb_reference *reference, bool is_brief);

/* As the three jb_solver_* of those names, for a solver of the same problem. */
JB_API jb_status jb_reference_measure(jb_reference *reference, const jb_solver *solver,
                                      jb_errors *errors, jb_error *error);
JB_API jb_status jb_reference_mass_change(jb_reference *reference, const jb_solver *solver,
                                          double *change, jb_error *error);
JB_API jb_status jb_reference_measure_shape(jb_reference *reference, const jb_solver *solver,
                                            double level, jb_shape_errors *errors, jb_error *error);

/* The sampled error is the largest of the scheme's own interpolant, at fixed points that belong to
 * no grid and at fixed times, of which the last is the final one. */
enum { JB_SAMPLE_POINTS = 4096, JB_SAMPLE_TIMES = 7 };
JB_API double jb_reference_sample_time(const jb_reference *reference, int index);

/* Raises *largest, which starts at 0, to the error at one of those times. Advance the solver to its
 * last step at or before that time: it covers the rest in a step aside, which changes nothing.
 * The last time gives JB_UNKNOWN if the samples of all times miss most of the data's range. */
JB_API jb_status jb_reference_sample(jb_reference *reference, jb_solver *solver, int index,
                                     double *largest, jb_error *error);

/* The mean error at the points of the last call of jb_reference_sample. */
JB_API double jb_reference_sampled_mean(const jb_reference *reference);

/* Where a problem's JB_EXACT formula differs most from traced samples; the gap is 0 if nowhere. */
typedef struct {
    double gap, t, point[JB_MAX_DIMS], given, traced;
} jb_mismatch;

JB_API jb_status jb_reference_check_formula(jb_reference *reference, jb_mismatch *mismatch,
                                            jb_error *error);

/* The largest jb_speeds.rate, for a grid of one cell, that any traced path has met; 0 if none. */
JB_API double jb_reference_top_rate(const jb_reference *reference);

/* The work of all its tracing so far, as jb_operations counts it; the same on any threads. */
JB_API double jb_reference_operations(const jb_reference *reference);

#ifdef __cplusplus
}
#endif
#endif
