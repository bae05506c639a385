!> The Fortran module on tiles, against itself on one rank.
program tiles
    use mpi
    use icmg
    implicit none
    integer, parameter :: dp = kind(1d0), nx = 61, ny = 47, nz = 2
    real(dp) :: f(nx, ny, nz), whole(nx, ny, nz) = 0, u(nx, ny, nz) = 0, g(nx, ny, nz - 1)
    type(icmg_solver) :: alone, solver
    integer :: rank, ranks, west, east, status, error, i, j, k

    call mpi_init(error)
    call mpi_comm_rank(mpi_comm_world, rank, error)
    call mpi_comm_size(mpi_comm_world, ranks, error)
    ! The last rank's tile is empty.
    west = min(nx*rank/(ranks - 1) + 1, nx + 1)
    east = min(nx*(rank + 1)/(ranks - 1), nx)
    f = reshape([(((sin(1d0*i*j + k), i=1, nx), j=1, ny), k=1, nz)], shape(f))
    g = 2 + f(:, :, :1)
    call alone%create(nx, ny, nz, g=g, periodic=icmg_x)
    call alone%solve(f, whole)
    call solver%create(nx, ny, nz, g=g(west:east, :, :), periodic=icmg_x, &
                       communicator=mpi_comm_world, tile=[west, east, 1, ny])
    call solver%solve(f(west:east, :, :), u(west:east, :, :))
    if (any(abs(u(west:east, :, :) - whole(west:east, :, :)) > 1d-6*maxval(abs(whole)))) error stop "u differs"

    call solver%update(c=1d0, g=g(west:east, :ny - merge(1, 0, rank == 1), :), status=status)
    if (status /= icmg_bad_input) error stop "a wrong update on one rank passed"
    call solver%update(g=3*g(west:east, :, :))
    call solver%solve(f(west:east, :, :), u(west:east, :, :))
    call alone%create(nx, ny, nz, g=3*g, periodic=icmg_x)
    call alone%solve(f, whole)
    if (any(abs(u(west:east, :, :) - whole(west:east, :, :)) > 1d-6*maxval(abs(whole)))) error stop "no update"

    call solver%solve(f(west:east, :ny - merge(1, 0, rank == 1), :), u(west:east, :, :), status=status)
    if (status /= icmg_bad_input) error stop "a wrong f on one rank passed"
    call solver%create(nx, ny, nz, g=g(west:east - merge(1, 0, rank == 1), :, :), &
                       communicator=mpi_comm_world, tile=[west, east, 1, ny], status=status)
    if (status /= icmg_bad_input) error stop "a wrong g on one rank passed"
    if (rank == 1 .and. index(solver%message, "g has shape") == 0) error stop "the cause is lost"
    call solver%destroy()
    call alone%destroy()
    if (rank == 0) print "(a)", "5 passed, 0 failed"
    call mpi_finalize(error)
end program
