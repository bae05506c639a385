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
    call check_fold_over_a_floor()
    call check_positions_and_update()
    call solver%destroy()
    print "(i0, a)", passed, " passed, 0 failed"

contains

    !> Every cell's balance is summed here, face by face, on a periodic mesh with a fixed south side.
    subroutine check_fold_over_a_floor()
        real(dp) :: metrics(nx, ny, 5), dz(nx, ny, nz), lid(nx, ny), balance(nx, ny, nz)
        logical :: water(nx, ny, nz)
        integer :: i, j, l, m

        call random_number(metrics)
        call random_number(dz)
        call random_number(lid)
        metrics = metrics + 1
        metrics(:, ny, 4:) = metrics(:, ny, 4:) + metrics(nx:1:-1, ny, 4:)
        dz = dz + 0.5_dp
        water = .true.
        water(3:8, 9:, nz) = .false.
        balance = 0
        do concurrent(i=1:nx, j=1:ny, l=1:nz, water(i, j, l))
            associate (west => modulo(i - 2, nx) + 1, here => exact(i, j, l), area => metrics(i, j, 1), &
                       total => balance(i, j, l))
                total = inflow([i, j], [modulo(i, nx) + 1, j], l, metrics(i, j, 2:3), water, dz) + &
                        inflow([i, j], [west, j], l, metrics(west, j, 2:3), water, dz) + &
                        inflow([i, j], [i, max(j - 1, 1)], l, metrics(i, max(j - 1, 1), 4:5), water, dz) + &
                        inflow([i, j], merge([nx + 1 - i, j], [i, j + 1], j == ny), l, metrics(i, j, 4:5), water, dz)
                if (l == 1) total = total + area*2*(lid(i, j) - here)/dz(i, j, l)
                do m = max(l - 1, 1), min(l + 1, nz)
                    if (water(i, j, m)) total = total + area*2*(exact(i, j, m) - here)/(dz(i, j, l) + dz(i, j, m))
                end do
                if (count(water(i, j, l:)) == 1) total = total + area*0.25_dp
                total = total/(area*dz(i, j, l))
            end associate
        end do
        call solver%create(nx, ny, nz, metrics=metrics, mask=water, dz=dz, walls=icmg_walls_noflux, &
                           periodic=icmg_x, south=icmg_side_fixed, wall=exact, north=icmg_side_fold, &
                           fold_sum=nx + 1, top=icmg_end_fixed, top_data=lid, bottom_data=0.25_dp, tolerance=1e-12_dp)
        u = 0
        call solver%solve(balance, u)
        call expect(maxval(abs(u - exact), water) < 1e-9_dp, "a fold over a floor")
        call solver%create(nx, ny, nz, periodic=icmg_x, north=icmg_side_fold, status=status)
        call expect(status == icmg_bad_input .and. index(solver%message, "fold_sum") > 0, "a fold needs its sum")
    end subroutine

    pure real(dp) function inflow(to, from, l, step_and_width, water, dz)
        integer, intent(in) :: to(2), from(2), l
        real(dp), intent(in) :: step_and_width(2), dz(:, :, :)
        logical, intent(in) :: water(:, :, :)
        real(dp) :: height

        height = dz(to(1), to(2), l)
        if (from(2) > 1) height = min(height, dz(from(1), from(2), l))
        inflow = height*step_and_width(2)/step_and_width(1)*(exact(from(1), from(2), l) - exact(to(1), to(2), l))
        if (.not. water(from(1), from(2), l)) inflow = 0
    end function

    !> The first box, turned in the plane.
    subroutine check_positions_and_update()
        real(dp) :: x(nx, ny), y(nx, ny)
        integer :: i, j

        do concurrent(i=1:nx, j=1:ny)
            x(i, j) = 0.6_dp*2*i - 0.8_dp*j
            y(i, j) = 0.8_dp*2*i + 0.6_dp*j
        end do
        call solver%create(nx, ny, nz, x=x, y=y, g=0.0_dp, c=1.0_dp, walls=icmg_walls_fixed, tolerance=1e-12_dp)
        call solver%update(g=g, c=0.0_dp, wall=wall)
        call solver%update(a=2.0_dp, c=-1.0_dp, status=status)
        call expect(status == icmg_bad_input .and. index(solver%message, "-1") > 0, "a bad update")
        call solver%update(c=1.0_dp, g=wall, status=status)
        call expect(status == icmg_bad_input .and. solver%message == "g has shape (3), not (2)", "an update's shapes")
        u = 0
        call solver%solve(f, u)
        call expect(maxval(abs(u - exact)) < 1e-9_dp, "positions and an update")
        call solver%create(nx, ny, nz, x=x, y=y(1, :), status=status)
        call expect(status == icmg_bad_input .and. solver%message == "y has shape (14), not (21, 14)", "one map")
    end subroutine

    subroutine expect(holds, what)
        logical, intent(in) :: holds
        character(len=*), intent(in) :: what

        if (.not. holds) error stop "failed: "//what
        passed = passed + 1
    end subroutine

end program
