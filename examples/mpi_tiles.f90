!> Each rank keeps its own tile of a basin with an island, halos and all.
program mpi_tiles
    use mpi
    use icmg
    implicit none
    integer, parameter :: dp = kind(1d0), nx = 129, ny = 97, nz = 3, halo = 2
    real(dp), allocatable :: q(:, :, :), psi(:, :, :)
    logical, allocatable :: water(:, :)
    type(icmg_solver) :: solver
    real(dp) :: island(nz)
    integer :: rank, ranks, first, last, i, j, error

    call mpi_init(error)
    call mpi_comm_rank(mpi_comm_world, rank, error)
    call mpi_comm_size(mpi_comm_world, ranks, error)
    first = ny*rank/ranks + 1
    last = ny*(rank + 1)/ranks
    allocate (q(1 - halo:nx + halo, first - halo:last + halo, nz), source=0.0_dp)
    allocate (psi, source=q)
    allocate (water(nx, first:last))
    do concurrent(i=1:nx, j=first:last)
        water(i, j) = abs(i - 60) > 5 .or. abs(j - 49) > 8
        q(i, j, 1) = 1e-6_dp*sin(0.05_dp*i + 0.11_dp*j)
    end do

    call solver%create(nx, ny, nz, dx=1d4, dy=1d4, dz=[4d2, 11d2, 26d2], g=[2.6d-4, 1.3d-3], &
                       mask=water, communicator=mpi_comm_world, tile=[1, nx, first, last])
    call solver%solve(q, psi, halo=halo)
    call solver%coast_values(2, island)
    if (rank == 0) print "(i0, a, es12.5, a)", solver%iterations, " iterations; psi is", island(1), " on the island"
    call solver%destroy()
    call mpi_finalize(error)
end program
