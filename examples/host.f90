! A flow solver in Fortran. It holds the velocity on the faces of a staggered grid, knows it only up
! to the present, and has jet5 carry a scalar at the cells' centres.
!
!     gfortran host.f90 $(pkg-config --cflags --libs jetbench) -o host
include 'jetbench.f90'

program host
    use, intrinsic :: iso_fortran_env, only: error_unit
    use jetbench
    implicit none

    integer, parameter :: n = 48, order = 6 ! in time; 3 suits a velocity that is noisy
    real(c_double), parameter :: pi = acos(-1d0), h = 1d0/n, dt = h
    real(c_double) :: phi(n, n), start(n, n), u(n, n), v(n, n), x(n)
    type(c_ptr) :: problem, solver
    type(jb_options) :: options
    type(jb_error) :: error
    integer :: i, step

    x = [((i - 1)*h, i=1, n)]
    do i = 1, n
        start(:, i) = cos(2*pi*x)*cos(4*pi*x(i))
    end do

    options = jb_options(scheme=jb_text('jet5'), cells=[n, n, 1])
    call check(jb_problem_create(2, problem, error))
    call check(jb_solver_create_from_array(problem, options, start, solver, error))
    call check(jb_solver_place(solver, JB_INPUT_VELOCITY, &
                               [jb_placement(offset=[-0.5d0, 0d0, 0d0]), &
                                jb_placement(offset=[0d0, -0.5d0, 0d0])], error))

    ! Without the history before step 0, the first steps would be of a lower order.
    do step = 1 - order, n - 1
        call find_velocity(step*dt)
        call check(jb_push(solver, JB_INPUT_VELOCITY, step*dt, order, error, u, v))
        if (step >= 0) call check(jb_solver_advance(solver, dt, 1_c_long, error))
    end do

    call jb_solver_read(solver, phi)
    if (c_associated(jb_solver_warning(solver, 0_c_size_t))) &
        write (error_unit, '(a)') jb_string(jb_solver_warning(solver, 0_c_size_t))
    print '(a, es9.2)', 'the largest error is', maxval(abs(phi - start))
    call jb_solver_destroy(solver)
    call jb_problem_destroy(problem)

contains

    ! The paper's vortex, which brings phi back at t = 1.
    subroutine find_velocity(t)
        real(c_double), intent(in) :: t
        integer :: j
        do j = 1, n
            u(:, j) = cos(pi*t)*sin(pi*(x - h/2))**2*sin(2*pi*x(j))
            v(:, j) = -cos(pi*t)*sin(2*pi*x)*sin(pi*(x(j) - h/2))**2
        end do
    end subroutine

    subroutine check(status)
        integer(c_int), intent(in) :: status
        if (status == JB_OK) return
        write (error_unit, '(a)') jb_message(error)
        error stop
    end subroutine

end program
