!> The shape of a model's time loop: its own arrays, with halos, are inverted at every step.
program time_loop
    use icmg
    implicit none
    integer, parameter :: dp = kind(1d0), nx = 97, ny = 65, nz = 3, halo = 2
    real(dp), parameter :: dx = 1e4_dp, dz(nz) = [400, 1100, 2600], g(nz - 1) = [2.6e-4_dp, 1.3e-3_dp]
    real(dp), dimension(1 - halo:nx + halo, 1 - halo:ny + halo, nz) :: q, psi
    real(dp) :: on_island(nz)
    logical :: water(nx, ny)
    type(icmg_solver) :: solver
    integer :: i, j, step

    water = .true.
    water(40:50, 25:35) = .false.
    call solver%create(nx, ny, nz, dx=dx, dy=dx, dz=dz, mask=water, g=g)

    q = 0
    psi = 0
    do step = 1, 5
        ! A model would advect q here. This one is spun up by the wind alone.
        do concurrent(i=1:nx, j=1:ny)
            q(i, j, 1) = q(i, j, 1) + 1e-7_dp*sin(6.283_dp*j/ny)
        end do
        call solver%set_circulation(2, [100.0_dp*step, 0.0_dp, 0.0_dp])
        call solver%solve(q, psi, halo=halo)
        call solver%coast_values(2, on_island)
        print "(a, i0, a, i0, a, 3f10.2)", "step ", step, ": ", solver%iterations, &
            " iterations, psi on the island", on_island
    end do
    call solver%destroy()
end program
