!> The Fortran module, against a field whose f is worked out here.
program test_fortran
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan, ieee_is_nan
    use icmg
    implicit none
    integer, parameter :: dp = kind(1d0), nx = 21, ny = 14, nz = 3
    real(dp) :: exact(nx, ny, nz), f(nx, ny, nz), g(nx, ny, nz - 1), u(nx, ny, nz), wall(nz), nan
    real(dp) :: padded_f(-1:nx + 2, -1:ny + 2, nz), padded_u(-1:nx + 2, -1:ny + 2, nz), pairs(2, nx, ny, nz)
    real(dp) :: mean(nz), values(nz), flat(nz), rim_g
    type(icmg_solver) :: solver
    integer :: k, status, passed = 0

    nan = ieee_value(nan, ieee_quiet_nan)
    call random_init(repeatable=.true., image_distinct=.false.)
    call random_number(exact)
    call random_number(g)
    g = g + 0.5_dp
    wall = [1, -2, 3]
    f = 0
    do k = 1, nz
        exact([1, nx], :, k) = wall(k)
        exact(:, [1, ny], k) = wall(k)
        associate (inner => exact(2:nx - 1, 2:ny - 1, k))
            f(2:nx - 1, 2:ny - 1, k) = (exact(:nx - 2, 2:ny - 1, k) + exact(3:, 2:ny - 1, k) - 2*inner)/4 + &
                                       exact(2:nx - 1, :ny - 2, k) + exact(2:nx - 1, 3:, k) - 2*inner
            mean(k) = wall(k) + sum(inner - wall(k))/((nx - 1)*(ny - 1))
        end associate
    end do
    f(:, :, :nz - 1) = f(:, :, :nz - 1) + g*(exact(:, :, 2:) - exact(:, :, :nz - 1))
    f(:, :, 2:) = f(:, :, 2:) - g*(exact(:, :, 2:) - exact(:, :, :nz - 1))

    call solver%create(nx, ny, nz, dx=2.0_dp, g=g, a=1.0_dp, tolerance=1e-12_dp)
    call solver%set_mean(mean)
    u = 0
    call solver%solve(f, u)
    call expect(maxval(abs(u - exact)) < 1e-9_dp .and. solver%residual <= 1e-12_dp, "plain arrays")
    call solver%coast_values(1, values)
    call expect(maxval(abs(values - wall)) < 1e-9_dp .and. solver%coasts == 1, "the shore")
    call expect(count(solver%map_coasts() == 1) == 2*(nx + ny) - 4, "the map")

    padded_f = nan
    padded_u = nan
    padded_f(1:nx, 1:ny, :) = f
    padded_u(1:nx, 1:ny, :) = 0
    call solver%solve(padded_f, padded_u, halo=2)
    call expect(maxval(abs(padded_u(1:nx, 1:ny, :) - u)) <= 0, "halos")
    call expect(count(.not. ieee_is_nan(padded_u)) == size(u), "halos left alone")

    pairs = 0
    call solver%solve(padded_f(1:nx, 1:ny, :), pairs(2, :, :, :))
    call expect(maxval(abs(pairs(2, :, :, :) - u)) + maxval(abs(pairs(1, :, :, :))) <= 0, "sections")

    ! The exact field is its own solution under the volume rule if a flat one stretches each layer as
    ! much, and has the same volume mean. Wall nodes own area too, and carry the g of the water beside them.
    flat(1) = 0
    do k = 1, nz - 1
        associate (inner => exact(2:nx - 1, 2:ny - 1, :), inner_g => g(2:nx - 1, 2:ny - 1, k))
            rim_g = (sum(inner_g([1, nx - 2], :)) + sum(inner_g(:, [1, ny - 2])))/2 + &
                    sum(inner_g([1, nx - 2], [1, ny - 2]))/4
            flat(k + 1) = flat(k) + (sum(inner_g*(inner(:, :, k + 1) - inner(:, :, k))) + &
                                     rim_g*(wall(k + 1) - wall(k)))/(sum(inner_g) + rim_g)
        end associate
    end do
    flat = flat + sum(mean - flat)/nz
    call solver%create(nx, ny, nz, dx=2.0_dp, g=g, mean=flat, shore=icmg_shore_volume, &
                       method=icmg_method_cg, tolerance=1e-12_dp)
    u = 0
    call solver%solve(f, u)
    call expect(maxval(abs(u - exact)) < 1e-9_dp .and. maxval(abs(flat - mean)) > 1e-4_dp, "the volume rule")

    call solver%solve(padded_f, padded_u, status=status)
    call expect(status == icmg_bad_input .and. solver%message == "f has shape (25, 18, 3), not (21, 14, 3)", "shapes")
    call solver%set_circulation(1, wall, status)
    call expect(status == icmg_bad_input .and. index(solver%message, "shore") > 0, "a shore's circulation")
    call solver%create(nx, ny, nz, g=[1.0_dp, -1.0_dp], status=status)
    call expect(status == icmg_bad_input .and. index(solver%message, "g at k=1 is -1") > 0, "the library's errors")
    call solver%destroy()
    print "(i0, a)", passed, " passed, 0 failed"

contains

    subroutine expect(holds, what)
        logical, intent(in) :: holds
        character(len=*), intent(in) :: what

        if (.not. holds) error stop "failed: "//what
        passed = passed + 1
    end subroutine

end program
