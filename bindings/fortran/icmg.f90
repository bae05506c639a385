!> icmg for Fortran. Arrays are indexed (i, j, k), as a model's are, and basins and coasts from 1.
!> A call that fails sets `status` and `solver%message`; without `status` it stops the program.
module icmg
    use, intrinsic :: iso_c_binding
    implicit none
    private

    integer, parameter, public :: icmg_ok = 0, icmg_bad_input = 1, icmg_no_memory = 2, &
        icmg_unsupported = 3, icmg_not_converged = 4, icmg_stalled = 5, icmg_diverged = 6
    integer, parameter, public :: icmg_walls_mean = 0, icmg_walls_fixed = 1, icmg_walls_noflux = 2
    integer, parameter, public :: icmg_shore_mean = 0, icmg_shore_volume = 1
    integer, parameter, public :: icmg_side_walls = 0, icmg_side_fixed = 1, icmg_side_noflux = 2, &
        icmg_side_pole = 3, icmg_side_fold = 4, icmg_side_fold_through_nodes = 5
    integer, parameter, public :: icmg_end_flux = 0, icmg_end_fixed = 1
    integer, parameter, public :: icmg_x = 1, icmg_y = 2
    integer, parameter, public :: icmg_method_auto = 0, icmg_method_mg = 1, icmg_method_cg = 2, &
        icmg_method_cr = 3, icmg_method_gcr = 4, icmg_method_modal = 10
    real(c_double), parameter, public :: icmg_earth_radius = 6371e3_c_double

    ! The structs of icmg.h. One may be shorter than the library's, which is told its size.
    type, bind(c) :: c_error
        integer(c_int) :: status = 0
        character(kind=c_char) :: message(252) = c_null_char
    end type

    type, bind(c) :: c_field
        type(c_ptr) :: values = c_null_ptr
        real(c_double) :: constant = 0
        integer(c_size_t) :: shape = 0
    end type

    type, bind(c) :: c_problem
        integer(c_size_t) :: nx = 0, ny = 0, nz = 0
        real(c_double) :: dx = 0, dy = 0
        type(c_ptr) :: x = c_null_ptr, y = c_null_ptr, dz = c_null_ptr, mask = c_null_ptr
        type(c_field) :: a, g, c, wall
        type(c_ptr) :: mean = c_null_ptr
        integer(c_int) :: walls = 0, periodic = 0
        real(c_double) :: radius = 0
        integer(c_size_t) :: shore = 0
        type(c_ptr) :: metrics(5) = c_null_ptr
        integer(c_size_t) :: west = 0, east = 0, south = 0, north = 0, fold_sum = 0
        type(c_ptr) :: cell_mask = c_null_ptr, cell_dz = c_null_ptr
        integer(c_size_t) :: top = 0, bottom = 0
        type(c_field) :: top_data, bottom_data
    end type

    type, bind(c) :: c_changes
        type(c_field) :: a, g, c, wall, top_data, bottom_data
    end type

    type, bind(c) :: c_options
        real(c_double) :: tolerance = 0
        integer(c_int) :: method = 0, max_iterations = 0, restart = 0, threads = 0
        integer(c_int) :: precision = 0, isa = 0, zero_guess = 0, symmetric = 0
    end type

    type, bind(c) :: c_report
        type(c_error) :: error
        integer(c_int) :: method, iterations
        real(c_double) :: residual
    end type

    type, bind(c) :: c_summary
        integer(c_size_t) :: unknowns, basins, singular_basins, coasts
    end type

    type, bind(c) :: c_coast
        integer(c_size_t) :: basin, i, j, land_nodes, is_shore
        real(c_double) :: area
        type(c_ptr) :: values
    end type

    type, bind(c) :: c_strides
        integer(c_size_t) :: row = 0, level = 0
    end type

    type, bind(c) :: c_tile
        integer(c_size_t) :: i = 0, j = 0, nx = 0, ny = 0
        integer(c_ptrdiff_t) :: communicator = 0
    end type

    !> Packed copies of the arguments, which the structs point into during a call.
    type :: copies
        real(c_double), allocatable, dimension(:) :: x, y, dz, mean, a, g, c, wall, top_data, bottom_data
        real(c_double), allocatable :: metrics(:, :, :)
        integer(c_signed_char), allocatable :: mask(:, :), cell_mask(:, :, :)
    end type

    type, public :: icmg_solver
        integer :: basins = 0, coasts = 0
        integer :: iterations = 0 !< of the last solve
        real(c_double) :: residual = 0
        character(len=:), allocatable :: message
        type(c_ptr) :: handle = c_null_ptr !< for the other functions of icmg.h
        integer, private :: extent(3) = 0 !< of the tile
    contains
        procedure :: create, solve, update, destroy, set_mean, set_circulation, coast_values, map_coasts
    end type

    interface
        integer(c_int) function c_create(problem, problem_size, options, options_size, solver, error) &
                bind(c, name="icmg_create_sized")
            import
            type(c_problem), intent(in) :: problem
            type(c_options), intent(in) :: options
            integer(c_size_t), value :: problem_size, options_size
            type(c_ptr), intent(out) :: solver
            type(c_error), intent(inout) :: error
        end function

        integer(c_int) function c_create_tile(problem, problem_size, options, options_size, tile, &
                                              tile_size, solver, error) bind(c, name="icmg_create_tile_sized")
            import
            type(c_problem), intent(in), optional :: problem
            type(c_options), intent(in) :: options
            type(c_tile), intent(in) :: tile
            integer(c_size_t), value :: problem_size, options_size, tile_size
            type(c_ptr), intent(out) :: solver
            type(c_error), intent(inout) :: error
        end function

        integer(c_int) function c_solve(solver, f, u, report, size) bind(c, name="icmg_solve_sized")
            import
            type(c_ptr), value :: solver, f, u
            type(c_report), intent(out) :: report
            integer(c_size_t), value :: size
        end function

        integer(c_int) function c_update(solver, changes, size, error) bind(c, name="icmg_update_sized")
            import
            type(c_ptr), value :: solver
            type(c_changes), intent(in) :: changes
            integer(c_size_t), value :: size
            type(c_error), intent(inout) :: error
        end function

        integer(c_int) function c_derive_metrics(problem, x, y, maps, error) bind(c, name="icmg_derive_metrics")
            import
            type(c_problem), intent(in) :: problem
            real(c_double), intent(in) :: x(*), y(*)
            real(c_double), intent(out) :: maps(*)
            type(c_error), intent(inout) :: error
        end function

        integer(c_int) function c_set_strides(solver, f, u, error) bind(c, name="icmg_set_strides")
            import
            type(c_ptr), value :: solver
            type(c_strides), value :: f, u
            type(c_error), intent(inout) :: error
        end function

        integer(c_int) function c_set_mean(solver, basin, values, error) bind(c, name="icmg_set_mean")
            import
            type(c_ptr), value :: solver
            integer(c_size_t), value :: basin
            real(c_double), intent(in) :: values(*)
            type(c_error), intent(inout) :: error
        end function

        integer(c_int) function c_get_coast(solver, index, coast, size, error) &
                bind(c, name="icmg_get_coast_sized")
            import
            type(c_ptr), value :: solver
            integer(c_size_t), value :: index, size
            type(c_coast), intent(out) :: coast
            type(c_error), intent(inout) :: error
        end function

        subroutine c_summarize(solver, summary, size) bind(c, name="icmg_summarize_sized")
            import
            type(c_ptr), value :: solver
            type(c_summary), intent(out) :: summary
            integer(c_size_t), value :: size
        end subroutine

        subroutine c_map_coasts(solver, map) bind(c, name="icmg_map_coasts")
            import
            type(c_ptr), value :: solver
            integer(c_int), intent(out) :: map(*)
        end subroutine

        subroutine c_destroy(solver) bind(c, name="icmg_destroy")
            import
            type(c_ptr), value :: solver
        end subroutine
    end interface

    procedure(c_set_mean), bind(c, name="icmg_set_circulation") :: c_set_circulation

contains

    !> Ends a call: hands the outcome to the caller, or stops.
    subroutine conclude(self, error, status)
        class(icmg_solver), intent(inout) :: self
        type(c_error), intent(in) :: error
        integer, intent(out), optional :: status
        integer :: length

        length = findloc(error%message, c_null_char, 1) - 1
        self%message = transfer(error%message(:length), repeat(" ", length))
        if (present(status)) then
            status = error%status
        else if (error%status /= icmg_ok) then
            error stop "icmg: "//self%message
        end if
    end subroutine

    !> The first fault stands.
    subroutine refuse(text, error)
        character(len=*), intent(in) :: text
        type(c_error), intent(inout) :: error

        if (error%status /= icmg_ok) return
        error%status = icmg_bad_input
        error%message(:len(text)) = transfer(text, error%message(:len(text)))
    end subroutine

    subroutine check_shape(name, given, wanted, error)
        character(len=*), intent(in) :: name
        integer, intent(in) :: given(:), wanted(:)
        type(c_error), intent(inout) :: error
        character(len=120) :: given_text, wanted_text

        if (size(given) == size(wanted)) then
            if (all(given == wanted)) return
        end if
        write (given_text, "(*(i0, :, ', '))") given
        write (wanted_text, "(*(i0, :, ', '))") wanted
        call refuse(name//" has shape ("//trim(given_text)//"), not ("//trim(wanted_text)//")", error)
    end subroutine

    !> A number, a profile (k), a map (i, j) or a volume (i, j, k), copied into `kept`.
    subroutine describe(name, values, extent, kept, field, error)
        character(len=*), intent(in) :: name
        real(c_double), intent(in) :: values(..)
        integer, intent(in) :: extent(3)
        real(c_double), allocatable, target, intent(out) :: kept(:)
        type(c_field), intent(out) :: field
        type(c_error), intent(inout) :: error

        select rank (values)
        rank (0)
            field = c_field(c_null_ptr, values, 8)
            return
        rank (1)
            call check_shape(name, shape(values), extent(3:), error)
            kept = values
            field%shape = 4
        rank (2)
            call check_shape(name, shape(values), extent(:2), error)
            kept = reshape(values, [size(values, kind=c_size_t)])
            field%shape = 3
        rank (3)
            call check_shape(name, shape(values), extent, error)
            kept = reshape(values, [size(values, kind=c_size_t)])
            field%shape = 7
        rank default
            call check_shape(name//"'s list of axes", [rank(values)], [3], error)
            return
        end select
        if (size(kept) > 0) field%values = c_loc(kept)
    end subroutine

    subroutine keep(name, values, count, kept, address, error)
        character(len=*), intent(in) :: name
        real(c_double), intent(in) :: values(..)
        integer, intent(in) :: count
        real(c_double), allocatable, target, intent(out) :: kept(:)
        type(c_ptr), intent(out) :: address
        type(c_error), intent(inout) :: error
        type(c_field) :: field

        call check_shape(name, shape(values), [count], error)
        call describe(name, values, [0, 0, count], kept, field, error)
        address = field%values
    end subroutine

    subroutine describe_fields(extent, own, fields, error, a, g, c, wall, top_data, bottom_data)
        integer, intent(in) :: extent(3)
        type(copies), target, intent(inout) :: own
        type(c_changes), intent(out) :: fields
        type(c_error), intent(inout) :: error
        real(c_double), intent(in), optional :: a(..), g(..), c(..), wall(..), top_data(..), bottom_data(..)

        if (present(a)) call describe("a", a, extent, own%a, fields%a, error)
        if (present(g)) call describe("g", g, extent - [0, 0, 1], own%g, fields%g, error)
        if (present(c)) call describe("c", c, extent, own%c, fields%c, error)
        if (present(wall)) call describe("wall", wall, extent, own%wall, fields%wall, error)
        if (present(top_data)) &
            call describe("top_data", top_data, [extent(:2), 1], own%top_data, fields%top_data, error)
        if (present(bottom_data)) &
            call describe("bottom_data", bottom_data, [extent(:2), 1], own%bottom_data, fields%bottom_data, error)
    end subroutine

    !> A mask (i, j) or (i, j, k), and thicknesses (k) or (i, j, k).
    subroutine describe_water(extent, own, problem, error, mask, dz)
        integer, intent(in) :: extent(3)
        type(copies), target, intent(inout) :: own
        type(c_problem), intent(inout) :: problem
        type(c_error), intent(inout) :: error
        logical, intent(in), optional :: mask(..)
        real(c_double), intent(in), optional :: dz(..)
        integer(c_signed_char), parameter :: wet = 1, dry = 0
        type(c_field) :: cells

        if (present(dz)) then
            if (rank(dz) == 3) then
                call describe("dz", dz, extent, own%dz, cells, error)
                problem%cell_dz = cells%values
            else
                call keep("dz", dz, extent(3), own%dz, problem%dz, error)
            end if
        end if
        if (.not. present(mask)) return
        call check_shape("mask", shape(mask), extent(:merge(3, 2, rank(mask) == 3)), error)
        select rank (mask)
        rank (2)
            own%mask = merge(wet, dry, mask)
        rank (3)
            own%mask = merge(wet, dry, any(mask, 3))
            own%cell_mask = merge(wet, dry, mask)
            if (size(mask) > 0) problem%cell_mask = c_loc(own%cell_mask)
        end select
        if (error%status == icmg_ok .and. size(mask) > 0) problem%mask = c_loc(own%mask)
    end subroutine

    subroutine derive_metrics(extent, own, problem, error, x, y)
        integer, intent(in) :: extent(3)
        type(copies), target, intent(inout) :: own
        type(c_problem), intent(in) :: problem
        type(c_error), intent(inout) :: error
        real(c_double), intent(in) :: x(..), y(..)
        type(c_field) :: unused

        if (extent(1) /= problem%nx .or. extent(2) /= problem%ny) &
            call refuse("a tile cannot take positions as maps; give it metrics", error)
        call check_shape("x", shape(x), extent(:2), error)
        call check_shape("y", shape(y), extent(:2), error)
        call describe("x", x, extent, own%x, unused, error)
        call describe("y", y, extent, own%y, unused, error)
        if (error%status /= icmg_ok) return
        allocate (own%metrics(extent(1), extent(2), 5))
        error%status = c_derive_metrics(problem, own%x, own%y, own%metrics, error)
    end subroutine

    !> Metrics, positions as maps, or coordinates. Positions need the rest of the problem first.
    subroutine describe_mesh(extent, own, problem, error, x, y, metrics)
        integer, intent(in) :: extent(3)
        type(copies), target, intent(inout) :: own
        type(c_problem), intent(inout) :: problem
        type(c_error), intent(inout) :: error
        real(c_double), intent(in), optional :: x(..), y(..), metrics(:, :, :)
        logical :: has_positions
        integer :: n

        has_positions = present(x) .and. present(y)
        if (has_positions) has_positions = rank(x) == 2
        if (present(metrics)) then
            call check_shape("metrics", shape(metrics), [extent(:2), 5], error)
            own%metrics = metrics
        else if (has_positions) then
            call derive_metrics(extent, own, problem, error, x, y)
        else
            if (present(x)) call keep("x", x, int(problem%nx), own%x, problem%x, error)
            if (present(y)) call keep("y", y, int(problem%ny), own%y, problem%y, error)
            return
        end if
        if (error%status /= icmg_ok .or. any(extent(:2) == 0)) return
        do n = 1, 5
            problem%metrics(n) = c_loc(own%metrics(1, 1, n))
        end do
    end subroutine

    !> In C, i counts from 0, so the sum of two is less by 2.
    subroutine describe_sides(problem, error, west, east, south, north, fold_sum, top, bottom)
        type(c_problem), intent(inout) :: problem
        type(c_error), intent(inout) :: error
        integer, intent(in), optional :: west, east, south, north, fold_sum, top, bottom

        if (present(west)) problem%west = west
        if (present(east)) problem%east = east
        if (present(south)) problem%south = south
        if (present(north)) problem%north = north
        if (present(top)) problem%top = top
        if (present(bottom)) problem%bottom = bottom
        if (present(fold_sum)) problem%fold_sum = modulo(fold_sum - 2, max(int(problem%nx), 1))
        if (present(fold_sum) .neqv. any(problem%north == [icmg_side_fold, icmg_side_fold_through_nodes])) &
            call refuse("a north side that is a fold needs fold_sum, and no other takes it", error)
    end subroutine

    !> A rank that has found a fault still joins the call, with no problem, so that all ranks fail.
    subroutine create_on_ranks(self, problem, options, communicator, tile, error)
        class(icmg_solver), intent(inout) :: self
        type(c_problem), intent(in) :: problem
        type(c_options), intent(in) :: options
        integer, intent(in) :: communicator
        integer, intent(in), optional :: tile(4)
        type(c_error), intent(inout) :: error
        type(c_problem), allocatable :: if_sound
        type(c_error) :: shared
        type(c_tile) :: own

        own = c_tile(0, 0, self%extent(1), self%extent(2), communicator)
        if (present(tile)) own = c_tile(tile(1) - 1, tile(3) - 1, own%nx, own%ny, communicator)
        if (error%status == icmg_ok) if_sound = problem
        shared%status = c_create_tile(if_sound, c_sizeof(problem), options, c_sizeof(options), own, &
                                      c_sizeof(own), self%handle, shared)
        if (error%status == icmg_ok) error = shared
    end subroutine

    !> The arguments are those of icmg_problem and icmg_options. g has nz - 1 levels.
    !> x and y may be maps (i, j) of positions; mask and dz may be (i, j, k), for a sea floor;
    !> metrics(i, j, 5) is in the order of icmg_metrics; and at a fold, i meets fold_sum - i.
    !> With an MPI `communicator`, `tile` is this rank's [first i, last i, first j, last j], and the
    !> mask, the metrics and the coefficients span that.
    subroutine create(self, nx, ny, nz, dx, dy, x, y, dz, mask, a, g, c, wall, mean, walls, periodic, &
                      radius, method, tolerance, max_iterations, threads, zero_guess, communicator, tile, status, &
                      shore, metrics, west, east, south, north, fold_sum, top, bottom, top_data, bottom_data)
        class(icmg_solver), intent(inout) :: self
        integer, intent(in) :: nx, ny, nz
        real(c_double), intent(in), optional :: dx, dy, x(..), y(..), dz(..), mean(:), metrics(:, :, :), radius, tolerance
        logical, intent(in), optional :: mask(..), zero_guess
        real(c_double), intent(in), optional :: a(..), g(..), c(..), wall(..), top_data(..), bottom_data(..)
        integer, intent(in), optional :: walls, periodic, method, max_iterations, threads, communicator, tile(4)
        integer, intent(in), optional :: shore, west, east, south, north, fold_sum, top, bottom
        integer, intent(out), optional :: status
        type(copies), target :: own
        type(c_changes) :: fields
        type(c_problem) :: problem
        type(c_options) :: options
        type(c_summary) :: summary
        type(c_error) :: error

        call self%destroy()
        self%extent = max([nx, ny, nz], 0)
        problem%nx = self%extent(1)
        problem%ny = self%extent(2)
        problem%nz = self%extent(3)
        if (present(tile)) self%extent(:2) = max([tile(2) - tile(1), tile(4) - tile(3)] + 1, 0)
        if (present(dx)) problem%dx = dx
        if (present(dy)) problem%dy = dy
        if (present(mean)) call keep("mean", mean, nz, own%mean, problem%mean, error)
        call describe_fields(self%extent, own, fields, error, a, g, c, wall, top_data, bottom_data)
        problem%a = fields%a
        problem%g = fields%g
        problem%c = fields%c
        problem%wall = fields%wall
        problem%top_data = fields%top_data
        problem%bottom_data = fields%bottom_data
        if (present(walls)) problem%walls = walls
        if (present(shore)) problem%shore = shore
        if (present(periodic)) problem%periodic = periodic
        if (present(radius)) problem%radius = radius
        call describe_sides(problem, error, west, east, south, north, fold_sum, top, bottom)
        call describe_water(self%extent, own, problem, error, mask, dz)
        call describe_mesh(self%extent, own, problem, error, x, y, metrics)
        if (present(method)) options%method = method
        if (present(tolerance)) options%tolerance = tolerance
        if (present(max_iterations)) options%max_iterations = max_iterations
        if (present(threads)) options%threads = threads
        if (present(zero_guess)) options%zero_guess = merge(1, 0, zero_guess)
        if (present(communicator)) then
            call create_on_ranks(self, problem, options, communicator, tile, error)
        else if (error%status == icmg_ok) then
            if (present(tile)) call check_shape("a tile without a communicator", self%extent(:2), [nx, ny], error)
            if (error%status == icmg_ok) &
                error%status = c_create(problem, c_sizeof(problem), options, c_sizeof(options), self%handle, error)
        end if
        call c_summarize(self%handle, summary, c_sizeof(summary))
        self%basins = int(summary%basins)
        self%coasts = int(summary%coasts)
        call conclude(self, error, status)
    end subroutine

    !> Replaces the fields that are given. After a failure the solver is as it was.
    subroutine update(self, a, g, c, wall, top_data, bottom_data, status)
        class(icmg_solver), intent(inout) :: self
        real(c_double), intent(in), optional :: a(..), g(..), c(..), wall(..), top_data(..), bottom_data(..)
        integer, intent(out), optional :: status
        type(copies), target :: own
        type(c_changes) :: changes
        type(c_error) :: error, shared

        call describe_fields(self%extent, own, changes, error, a, g, c, wall, top_data, bottom_data)
        ! Other ranks may be waiting, and a shape that is refused tells them.
        if (error%status /= icmg_ok) changes%a%shape = -1
        shared%status = c_update(self%handle, changes, c_sizeof(changes), shared)
        if (error%status == icmg_ok) error = shared
        call conclude(self, error, status)
    end subroutine

    !> Whether the library can work in the array where it lies, and with what strides.
    logical function lies_in_order(array, strides)
        real(c_double), intent(in), target :: array(:, :, :)
        type(c_strides), intent(out) :: strides
        integer(c_intptr_t) :: steps(3), origin
        integer :: next(3), axis

        origin = transfer(c_loc(array(1, 1, 1)), origin)
        do axis = 1, 3
            next = 1
            next(axis) = min(2, size(array, axis))
            steps(axis) = (transfer(c_loc(array(next(1), next(2), next(3))), origin) - origin)/8
        end do
        strides = c_strides(steps(2), steps(3))
        lies_in_order = steps(1) == 1 .and. steps(2) > 0 .and. steps(3) >= 0
    end function

    subroutine solve_in_place(self, f, u, report)
        class(icmg_solver), intent(inout) :: self
        real(c_double), intent(in), target :: f(:, :, :)
        real(c_double), intent(inout), target :: u(:, :, :)
        type(c_report), intent(inout) :: report
        real(c_double), allocatable, target :: packed_f(:, :, :), packed_u(:, :, :)
        type(c_strides) :: f_strides, u_strides
        type(c_ptr) :: f_address, u_address

        f_address = c_null_ptr
        u_address = c_null_ptr
        if (size(f) > 0) then
            f_address = c_loc(f(1, 1, 1))
            u_address = c_loc(u(1, 1, 1))
            if (.not. lies_in_order(f, f_strides)) then
                packed_f = f
                f_address = c_loc(packed_f)
                f_strides = c_strides()
            end if
            if (.not. lies_in_order(u, u_strides)) then
                packed_u = u
                u_address = c_loc(packed_u)
                u_strides = c_strides()
            end if
        end if
        if (c_set_strides(self%handle, f_strides, u_strides, report%error) /= icmg_ok) return
        report%error%status = c_solve(self%handle, f_address, u_address, report, c_sizeof(report))
        if (allocated(packed_u)) u = packed_u
        self%iterations = report%iterations
        self%residual = report%residual
    end subroutine

    !> u holds the first guess and receives the solution. The arrays may be sections, or have `halo`
    !> more nodes on each side in i and j, which are neither read nor written. Nothing is copied
    !> unless i has a stride.
    subroutine solve(self, f, u, halo, status)
        class(icmg_solver), intent(inout) :: self
        real(c_double), intent(in), target :: f(:, :, :)
        real(c_double), intent(inout), target :: u(:, :, :)
        integer, intent(in), optional :: halo
        integer, intent(out), optional :: status
        type(c_report) :: report
        type(c_error) :: shared
        integer :: h

        h = 0
        if (present(halo)) h = max(halo, 0)
        call check_shape("f", shape(f), self%extent + [2*h, 2*h, 0], report%error)
        call check_shape("u", shape(u), shape(f), report%error)
        if (report%error%status == icmg_ok) then
            call solve_in_place(self, f(1 + h:size(f, 1) - h, 1 + h:size(f, 2) - h, :), &
                                u(1 + h:size(u, 1) - h, 1 + h:size(u, 2) - h, :), report)
        else
            ! Other ranks may be waiting, and strides that are refused tell them.
            shared%status = c_set_strides(self%handle, c_strides(-1, -1), c_strides(), shared)
        end if
        call conclude(self, report%error, status)
    end subroutine

    !> Of one basin, or of all.
    subroutine set_mean(self, mean, basin, status)
        class(icmg_solver), intent(inout) :: self
        real(c_double), intent(in) :: mean(:)
        integer, intent(in), optional :: basin
        integer, intent(out), optional :: status
        integer(c_size_t) :: index
        type(c_error) :: error

        index = -1
        if (present(basin)) index = merge(basin - 1, self%basins, basin > 0)
        call check_shape("mean", shape(mean), self%extent(3:), error)
        if (error%status == icmg_ok) error%status = c_set_mean(self%handle, index, mean, error)
        call conclude(self, error, status)
    end subroutine

    subroutine set_circulation(self, coast, circulation, status)
        class(icmg_solver), intent(inout) :: self
        integer, intent(in) :: coast
        real(c_double), intent(in) :: circulation(:)
        integer, intent(out), optional :: status
        type(c_error) :: error

        call check_shape("circulation", shape(circulation), self%extent(3:), error)
        if (error%status == icmg_ok) &
            error%status = c_set_circulation(self%handle, int(coast - 1, c_size_t), circulation, error)
        call conclude(self, error, status)
    end subroutine

    !> U(k) of the last solve.
    subroutine coast_values(self, coast, values, status)
        class(icmg_solver), intent(inout) :: self
        integer, intent(in) :: coast
        real(c_double), intent(out) :: values(:)
        integer, intent(out), optional :: status
        real(c_double), pointer :: own(:)
        type(c_coast) :: found
        type(c_error) :: error

        call check_shape("values", shape(values), self%extent(3:), error)
        if (error%status == icmg_ok) &
            error%status = c_get_coast(self%handle, int(coast - 1, c_size_t), found, c_sizeof(found), error)
        if (error%status == icmg_ok) then
            call c_f_pointer(found%values, own, self%extent(3:))
            values = own
        end if
        call conclude(self, error, status)
    end subroutine

    !> The coast that each land node carries; 0 on water and -1 on other land.
    function map_coasts(self) result(map)
        class(icmg_solver), intent(in) :: self
        integer(c_int), allocatable :: map(:, :)

        allocate (map(self%extent(1), self%extent(2)), source=-2_c_int)
        call c_map_coasts(self%handle, map)
        map = map + 1
    end function

    subroutine destroy(self)
        class(icmg_solver), intent(inout) :: self

        call c_destroy(self%handle)
        self%handle = c_null_ptr
    end subroutine

end module
