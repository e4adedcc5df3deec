! jetbench_plugin.h for Fortran, which documents each member. A plugin begins with
!     include 'jetbench_plugin.f90'
! Indices count from 0, so declare an array as phi(0:grid%extent(1) - 1, 0:grid%extent(2) - 1).
module jetbench_plugin
    use, intrinsic :: iso_c_binding
    implicit none

    integer(c_int), parameter :: JB_PLUGIN_VERSION = 1
    integer(c_int), parameter :: JB_IN_1D = 2, JB_IN_2D = 4, JB_IN_3D = 8

    type, bind(c) :: jb_plugin_grid
        integer(c_int) :: dims, first(3), last(3), extent(3)
        integer(c_intptr_t) :: stride(3), size
        real(c_double) :: spacing(3), t, dt
        type(c_ptr) :: scratch
    end type

    type, bind(c) :: jb_plugin_scheme
        integer(c_int) :: version = JB_PLUGIN_VERSION
        type(c_ptr) :: name = c_null_ptr, summary = c_null_ptr
        integer(c_int) :: order = 0, reach = 0, dimensions = 0
        real(c_double) :: stability_limit = 0
        type(c_funptr) :: step = c_null_funptr, rate = c_null_funptr
        type(c_ptr) :: rk = c_null_ptr
        integer(c_int) :: velocity_times = 0, scratch_arrays = 0
        logical(c_bool) :: velocity_on_faces = .false., keeps_bounds = .false., keeps_mass = .false.
    end type

contains

    ! A copy of the text for C, which lasts as long as the program.
    type(c_ptr) function jb_plugin_text(text)
        character(*), intent(in) :: text
        character(kind=c_char), pointer :: copy(:)
        allocate (copy(len_trim(text) + 1))
        copy = transfer(trim(text)//c_null_char, copy)
        jb_plugin_text = c_loc(copy)
    end function

end module
