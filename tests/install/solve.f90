program solve
    use icmg
    implicit none
    real(kind(1d0)) :: f(24, 18, 2), u(24, 18, 2) = 0
    logical :: water(24, 18) = .true.
    type(icmg_solver) :: solver
    integer :: n

    f = reshape([(mod(n, 7) - 2, n=0, size(f) - 1)], shape(f))
    water(10, 8) = .false.
    call solver%create(24, 18, 2, mask=water, g=0.5d0, tolerance=1d-12)
    call solver%solve(f, u)
    print *, u(10, 8, 1)
    call solver%destroy()
end program
