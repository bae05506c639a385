!> The cost of a solve through the Fortran module: on arrays with halos, and in turn by the C call on
!> plain ones.
program time_fortran
    use, intrinsic :: iso_c_binding
    use icmg
    implicit none
    integer, parameter :: n = 257, nz = 32, halo = 3, repeats = 40
    real(c_double), allocatable, target, dimension(:, :, :) :: f, u, plain_f, plain_u
    real(c_double) :: module_seconds = huge(1d0), c_seconds = huge(1d0), start
    type(icmg_solver) :: solver, plain
    integer :: repeat

    interface
        integer(c_int) function c_solve(solver, f, u, report, size) bind(c, name="icmg_solve_sized")
            import
            type(c_ptr), value :: solver, f, u, report
            integer(c_size_t), value :: size
        end function
    end interface

    allocate (f(1 - halo:n + halo, 1 - halo:n + halo, nz))
    call random_number(f)
    f = f - 0.5d0
    allocate (u, mold=f)
    u = 0
    plain_f = f(1:n, 1:n, :)
    plain_u = 0*plain_f
    call solver%create(n, n, nz, zero_guess=.true.)
    call plain%create(n, n, nz, zero_guess=.true.)
    do repeat = 1, repeats
        start = now()
        call solver%solve(f, u, halo=halo)
        module_seconds = min(module_seconds, now() - start)
        start = now()
        if (c_solve(plain%handle, c_loc(plain_f), c_loc(plain_u), c_null_ptr, 0_c_size_t) /= 0) error stop
        c_seconds = min(c_seconds, now() - start)
    end do
    if (maxval(abs(u(1:n, 1:n, :) - plain_u)) > 0) error stop "the answers differ"
    print "(a, f6.2, a, f6.2, a, f5.3)", "Fortran: ", 1d3*module_seconds, " ms; C: ", 1d3*c_seconds, &
        " ms; ratio ", module_seconds/c_seconds
    call solver%destroy()
    call plain%destroy()

contains

    real(c_double) function now()
        integer(c_int64_t) :: ticks, rate

        call system_clock(ticks, rate)
        now = real(ticks, c_double)/real(rate, c_double)
    end function

end program
