! A scheme of your own: Lax and Wendroff's, of order 2 in 2-D.
!
!     gfortran -O3 -shared -fPIC $(pkg-config --cflags jetbench) plugin.f90 -o plugin.so
!     jetbench check --plugin plugin.so
!
! With D = v . grad at the middle of the step, phi becomes phi - dt D phi + dt^2 / 2 D D phi.
include 'jetbench_plugin.f90'

module lax_wendroff
    use jetbench_plugin
    implicit none

contains

    subroutine step(grid, p, v, result) bind(c, name='lax_wendroff_step')
        type(jb_plugin_grid), intent(in) :: grid
        real(c_double), intent(in) :: p(0:grid%extent(1) - 1, 0:grid%extent(2) - 1)
        real(c_double), intent(in) :: v(0:grid%extent(1) - 1, 0:grid%extent(2) - 1, 2)
        real(c_double), intent(out) :: result(0:grid%extent(1) - 1, 0:grid%extent(2) - 1)
        real(c_double) :: to_a, to_b, a, b, d_a, d_b, p_x, p_y, p_xx, p_yy, p_xy
        integer :: i, j

        to_a = grid%dt/grid%spacing(1)
        to_b = grid%dt/grid%spacing(2)
        do j = grid%first(2), grid%last(2)
            do i = grid%first(1), grid%last(1)
                ! Courant numbers, and D applied to them. Derivatives are in units of a cell.
                a = to_a*v(i, j, 1)
                b = to_b*v(i, j, 2)
                d_a = to_a*(a*(v(i + 1, j, 1) - v(i - 1, j, 1)) + b*(v(i, j + 1, 1) - v(i, j - 1, 1)))/2
                d_b = to_b*(a*(v(i + 1, j, 2) - v(i - 1, j, 2)) + b*(v(i, j + 1, 2) - v(i, j - 1, 2)))/2

                p_x = (p(i + 1, j) - p(i - 1, j))/2
                p_y = (p(i, j + 1) - p(i, j - 1))/2
                p_xx = p(i + 1, j) - 2*p(i, j) + p(i - 1, j)
                p_yy = p(i, j + 1) - 2*p(i, j) + p(i, j - 1)
                p_xy = (p(i + 1, j + 1) - p(i - 1, j + 1) - p(i + 1, j - 1) + p(i - 1, j - 1))/4
                result(i, j) = p(i, j) - (a - d_a/2)*p_x - (b - d_b/2)*p_y &
                               + (a*a*p_xx + 2*a*b*p_xy + b*b*p_yy)/2
            end do
        end do
    end subroutine

    type(c_ptr) function jb_plugin_scheme_at(index) bind(c)
        integer(c_int), value :: index
        type(jb_plugin_scheme), target, save :: scheme

        jb_plugin_scheme_at = c_null_ptr
        if (index > 0) return
        ! It is stable while |a|^(2/3) + |b|^(2/3) <= 1. On a diagonal, that is a sum of 0.707.
        scheme = jb_plugin_scheme(name=jb_plugin_text('lax-wendroff'), &
                                  summary=jb_plugin_text('Lax-Wendroff, with central differences'), &
                                  order=2, reach=1, dimensions=JB_IN_2D, stability_limit=0.7d0, &
                                  step=c_funloc(step))
        jb_plugin_scheme_at = c_loc(scheme)
    end function

end module
