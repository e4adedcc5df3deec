! The calls of jetbench.h that a flow solver needs, for Fortran 2008. That header documents each.
! Compile this file with your program, or begin one of its files with
!     include 'jetbench.f90'
!
! An array phi(nx, ny) is already in the library's order, but nothing checks its size. N cells have N
! nodes along a periodic axis, and N + 1 between sides. Axes, parts and warnings count from 0.
! Problems and solvers are a type(c_ptr), and so is text, which jb_text makes.
module jetbench
    use, intrinsic :: iso_c_binding
    implicit none

    enum, bind(c)
        enumerator :: JB_OK, JB_INVALID, JB_NO_MEMORY, JB_DIVERGED
    end enum
    enum, bind(c)
        enumerator :: JB_VELOCITY_X, JB_VELOCITY_Y, JB_VELOCITY_Z, JB_INITIAL, JB_EXACT, JB_SOURCE
        enumerator :: JB_INFLOW_VALUE, JB_INFLOW_SLOPE_X, JB_INFLOW_SLOPE_Y, JB_INFLOW_SLOPE_Z
    end enum
    enum, bind(c)
        enumerator :: JB_PERIODIC, JB_DIRICHLET, JB_NEUMANN, JB_OUTFLOW, JB_WALL
    end enum
    enum, bind(c)
        enumerator :: JB_INPUT_VELOCITY, JB_INPUT_SOURCE, JB_INPUT_LOWER_X, JB_INPUT_UPPER_X
        enumerator :: JB_INPUT_LOWER_Y, JB_INPUT_UPPER_Y, JB_INPUT_LOWER_Z, JB_INPUT_UPPER_Z
    end enum
    enum, bind(c)
        enumerator :: JB_LIMITER_NONE, JB_LIMITER_SLOPES, JB_LIMITER_BOUNDS, JB_LIMITER_CONSERVATIVE
    end enum
    enum, bind(c)
        enumerator :: JB_FEET_TRACED, JB_FEET_COARSE, JB_FEET_GRID
    end enum

    type, bind(c) :: jb_error
        integer(c_int) :: status = JB_OK, column = 0
        character(kind=c_char) :: message(320) = c_null_char
    end type

    type, bind(c) :: jb_team
        integer(c_int) :: rank = 0, size = 1
        type(c_ptr) :: context = c_null_ptr
        type(c_funptr) :: shift = c_null_funptr, gather = c_null_funptr
    end type

    type, bind(c) :: jb_options
        type(c_ptr) :: scheme = c_null_ptr
        integer(c_int) :: cells(3) = 0
        type(c_ptr) :: rk = c_null_ptr
        real(c_double) :: weno_eps = 0, weno_p = 0
        integer(c_int) :: threads = 0
        type(c_ptr) :: isa = c_null_ptr, team = c_null_ptr
        real(c_double) :: max_cfl = 0
    end type

    type, bind(c) :: jb_placement
        real(c_double) :: offset(3) = 0
        integer(c_int) :: points(3) = 0
    end type

    type, bind(c) :: jb_speeds
        real(c_double) :: speed, rate, rate_sum, mean_rate_sum, inflow_rate
    end type

    type, bind(c) :: jb_stability
        real(c_double) :: periodic, sustained, inflow
    end type

    type, bind(c) :: jb_solver_info
        integer(c_int) :: nodes(3)
        real(c_double) :: lower(3), spacing(3)
        integer(c_int) :: first_layer, layers
        real(c_double) :: time
        integer(c_int) :: threads
        integer(c_size_t) :: bytes
        real(c_double) :: flops
        character(kind=c_char) :: techniques(128)
    end type

    type, bind(c) :: jb_clock
        real(c_double) :: epoch, dt
        integer(c_long) :: steps
        real(c_double) :: scale
    end type

    type, bind(c) :: jb_limits
        integer(c_int) :: limiter
        real(c_double) :: limited, excess, range(2), bounds(2)
    end type

    ! ---- Problems ----
    interface
        integer(c_int) function jb_problem_create(dims, problem, error) bind(c)
            import
            integer(c_int), value :: dims
            type(c_ptr), intent(out) :: problem
            type(jb_error), intent(inout) :: error
        end function
        subroutine jb_problem_destroy(problem) bind(c)
            import
            type(c_ptr), value :: problem
        end subroutine
        integer(c_int) function jb_problem_set_extent(problem, axis, lower, upper, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_int), value :: axis
            real(c_double), value :: lower, upper
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_problem_set_boundary(problem, axis, lower, upper, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_int), value :: axis, lower, upper
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_problem_set_formula(problem, role, formula, error) bind(c)
            import
            type(c_ptr), value :: problem, formula
            integer(c_int), value :: role
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_problem_leave_to_host(problem, role, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_int), value :: role
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_problem_set_bounds(problem, lower, upper, error) bind(c)
            import
            type(c_ptr), value :: problem
            real(c_double), value :: lower, upper
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_problem_resample( &
            problem, role, cells, placement, values, at_nodes, error) bind(c)
            import
            type(c_ptr), value :: problem
            integer(c_int), value :: role
            integer(c_int), intent(in) :: cells(*)
            type(jb_placement), intent(in) :: placement
            real(c_double), intent(in) :: values(*)
            real(c_double), intent(out) :: at_nodes(*)
            type(jb_error), intent(inout) :: error
        end function
    end interface

    ! ---- Solvers ----
    interface
        integer(c_int) function jb_solver_create(problem, options, solver, error) bind(c)
            import
            type(c_ptr), value :: problem
            type(jb_options), intent(in) :: options
            type(c_ptr), intent(out) :: solver
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_create_from_array( &
            problem, options, phi, solver, error) bind(c)
            import
            type(c_ptr), value :: problem
            type(jb_options), intent(in) :: options
            real(c_double), intent(in) :: phi(*)
            type(c_ptr), intent(out) :: solver
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_add_tracer(solver, problem, phi, tracer, error) bind(c)
            import
            type(c_ptr), value :: solver, problem
            real(c_double), intent(in) :: phi(*)
            type(c_ptr), intent(out) :: tracer
            type(jb_error), intent(inout) :: error
        end function
        type(jb_solver_info) function jb_solver_describe(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function
        subroutine jb_solver_destroy(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end subroutine
        integer(c_int) function jb_solver_set_limiter(solver, limiter, error) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: limiter
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_set_feet(solver, feet, error) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: feet
            type(jb_error), intent(inout) :: error
        end function
    end interface

    ! ---- Inputs ----
    interface
        integer(c_int) function jb_solver_place(solver, input, placements, error) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: input
            type(jb_placement), intent(in) :: placements(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_push_arrays( &
            solver, input, t, components, order, error) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: input, order
            real(c_double), value :: t
            type(c_ptr), intent(in) :: components(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_set_arrays( &
            solver, input, snapshots, times, arrays, error) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: input, snapshots
            real(c_double), intent(in) :: times(*)
            type(c_ptr), intent(in) :: arrays(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_set_callback( &
            solver, input, callback, context, error) bind(c)
            import
            type(c_ptr), value :: solver, context
            integer(c_int), value :: input
            type(c_funptr), value :: callback
            type(jb_error), intent(inout) :: error
        end function
    end interface

    ! ---- Steps ----
    interface
        integer(c_int) function jb_solver_speeds(solver, speeds, error) bind(c)
            import
            type(c_ptr), value :: solver
            type(jb_speeds), intent(out) :: speeds
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_options_find_stability(options, stability, error) bind(c)
            import
            type(jb_options), intent(in) :: options
            type(jb_stability), intent(out) :: stability
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_scheme_find(name, info, error) bind(c)
            import
            type(c_ptr), value :: name
            type(c_ptr), intent(out) :: info
            type(jb_error), intent(inout) :: error
        end function
        real(c_double) function jb_default_step(info, stability, speeds) bind(c)
            import
            type(c_ptr), value :: info
            type(jb_stability), intent(in) :: stability
            type(jb_speeds), intent(in) :: speeds
        end function
        real(c_double) function jb_longest_step(stability, speeds) bind(c)
            import
            type(jb_stability), intent(in) :: stability
            type(jb_speeds), intent(in) :: speeds
        end function
        integer(c_int) function jb_solver_advance(solver, dt, steps, error) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), value :: dt
            integer(c_long), value :: steps
            type(jb_error), intent(inout) :: error
        end function
        type(c_ptr) function jb_solver_warning(solver, index) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_size_t), value :: index
        end function
    end interface

    ! ---- The field ----
    interface
        subroutine jb_solver_read(solver, phi) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(out) :: phi(*)
        end subroutine
        integer(c_int) function jb_solver_write(solver, phi, error) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: phi(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_replace(solver, phi, error) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: phi(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_read_means(solver, phi, density, error) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(out) :: phi(*), density(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_write_means(solver, phi, error) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(in) :: phi(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_evaluate( &
            solver, points, count, values, gradients, error) bind(c)
            import
            type(c_ptr), value :: solver, gradients
            real(c_double), intent(in) :: points(*)
            integer(c_size_t), value :: count
            real(c_double), intent(out) :: values(*)
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_read_on_grid(solver, cells, phi, error) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), intent(in) :: cells(*)
            real(c_double), intent(out) :: phi(*)
            type(jb_error), intent(inout) :: error
        end function
        real(c_double) function jb_solver_mass(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function
    end interface

    ! ---- Checkpoints ----
    interface
        type(jb_clock) function jb_solver_clock(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function
        type(jb_limits) function jb_solver_limits(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function
        integer(c_int) function jb_solver_parts(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function
        subroutine jb_solver_save_part(solver, part, values) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: part
            real(c_double), intent(out) :: values(*)
        end subroutine
        integer(c_int) function jb_solver_expect_parts(solver, parts, error) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: parts
            type(jb_error), intent(inout) :: error
        end function
        subroutine jb_solver_restore_part(solver, part, values) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_int), value :: part
            real(c_double), intent(in) :: values(*)
        end subroutine
        integer(c_int) function jb_solver_restore_clock(solver, clock, error) bind(c)
            import
            type(c_ptr), value :: solver
            type(jb_clock), value :: clock
            type(jb_error), intent(inout) :: error
        end function
        integer(c_int) function jb_solver_restore_limits(solver, saved, error) bind(c)
            import
            type(c_ptr), value :: solver
            type(jb_limits), value :: saved
            type(jb_error), intent(inout) :: error
        end function
    end interface

contains

    ! jb_solver_push_arrays for plain arrays or their sections: one for a scalar, or one for each
    ! component of a velocity.
    integer(c_int) function jb_push(solver, input, t, order, error, u, v, w)
        type(c_ptr), intent(in) :: solver
        integer(c_int), intent(in) :: input, order
        real(c_double), intent(in) :: t
        type(jb_error), intent(inout) :: error
        real(c_double), intent(in), target :: u(*)
        real(c_double), intent(in), target, optional :: v(*), w(*)
        type(c_ptr) :: components(3)
        components = [c_loc(u), c_null_ptr, c_null_ptr]
        if (present(v)) components(2) = c_loc(v)
        if (present(w)) components(3) = c_loc(w)
        jb_push = jb_solver_push_arrays(solver, input, t, components, order, error)
    end function

    ! A copy of the text for C, which lasts as long as the program.
    type(c_ptr) function jb_text(text)
        character(*), intent(in) :: text
        character(kind=c_char), pointer :: copy(:)
        allocate (copy(len_trim(text) + 1))
        copy = transfer(trim(text)//c_null_char, copy)
        jb_text = c_loc(copy)
    end function

    ! The reverse, as for the result of jb_solver_warning; empty for a null pointer.
    function jb_string(text) result(string)
        type(c_ptr), intent(in) :: text
        character(:), allocatable :: string
        character(kind=c_char), pointer :: letters(:)
        string = ''
        if (.not. c_associated(text)) return
        call c_f_pointer(text, letters, [huge(0)])
        do while (letters(len(string) + 1) /= c_null_char)
            string = string//letters(len(string) + 1)
        end do
    end function

    function jb_message(error) result(string)
        type(jb_error), intent(in), target :: error
        character(:), allocatable :: string
        string = jb_string(c_loc(error%message))
    end function

end module
