# The tests. `make check` runs every part and totals them. Each part is a target, so `make -j` shares
# them among the cores:
#
#   check-library-NAME   the Check topic tests/library/*/test_NAME.c
#   check-command-NAME   the pytest file tests/command/*/test_NAME.py
#   check-ranks-COUNT    tests/ranks on that many MPI ranks
#   check-example-NAME   examples/NAME.c or NAME.f90
#   check-python         tests/python: the package, the manual's samples and the includes
#   check-streamfunction tests/streamfunction
#   check-releases       tests/releases: the programs and files of earlier releases
#   check-fortran, check-fortran-ranks, check-symbols-LIBRARY
#
# In the environment, ICMG_TEST_ALL=1 adds the long cases, and ICMG_TEST_STRICT=1 makes a failure of
# any skip for a missing package. CI sets both.

.PHONY: check list-checks check-library check-command check-ranks check-examples check-symbols \
        check-python check-releases check-streamfunction check-fortran check-fortran-ranks

names = $(patsubst test_%,%,$(basename $(notdir $(call sources,$1))))

LIBRARY_CHECKS := $(addprefix check-library-,$(call names,tests/library/*/test_*.c))
COMMAND_CHECKS := $(addprefix check-command-,$(call names,tests/command/*/test_*.py))
RANKS_CHECKS := $(addprefix check-ranks-,1 2 3 4 6)
EXAMPLE_CHECKS := $(addprefix check-example-,$(call names,examples/*.c examples/*.f90))
SYMBOL_CHECKS := $(FLAVOURS:%=check-symbols-%)
CHECKS := $(COMMAND_CHECKS) $(RANKS_CHECKS) check-python check-releases $(LIBRARY_CHECKS) \
          check-streamfunction $(SYMBOL_CHECKS) $(EXAMPLE_CHECKS) check-fortran check-fortran-ranks

check-library: $(LIBRARY_CHECKS)
check-command: $(COMMAND_CHECKS)
check-ranks: $(RANKS_CHECKS)
check-examples: $(EXAMPLE_CHECKS)
check-symbols: $(SYMBOL_CHECKS)

# ---- Running and counting ----

TALLY := $(SOURCE_DIR)/tests/support/tally
ON_RANKS := timeout 1800 $(SOURCE_DIR)/tests/support/on_ranks

check: all
	$(QUIET)$(TALLY) all $(BUILD)/results $(MAKE)

list-checks:
	@printf '%s\n' $(CHECKS)

# Threads outnumber the cores, and some tests ask for more memory than exists.
TEST_ENVIRONMENT := OMP_WAIT_POLICY=passive ASAN_OPTIONS=allocator_may_return_null=1:$$ASAN_OPTIONS \
                    PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 ICMG=$(COMMAND) ICMG_LIBRARY=$(SHARED_LIBRARY) \
                    PYTHONPATH=$(SOURCE_DIR)/bindings/python

# $(call run_test,COMMAND,OBSTACLE) runs the command, or records a skip if there is an obstacle.
run_test = $(QUIET)$(if $2,$(TALLY) skip $(BUILD)/results/$@ "$(strip $2)", \
               $(TEST_ENVIRONMENT) $(TALLY) record $(BUILD)/results/$@ $1)

NO_MPI := $(if $(HAVE_MPI),,needs MPI (Debian: mpi-default-dev mpi-default-bin))
NO_FORTRAN := $(if $(FC),,needs a Fortran compiler (Debian: gfortran))
NO_MPI_FORTRAN := $(or $(NO_MPI),$(NO_FORTRAN),$(if $(MPIFC),,needs mpifort (Debian: mpi-default-dev)))
NO_LOADING := $(if $(SANITIZER_FLAGS),not for this build: only a sanitized program can load it)

PYTEST = $(or $(PYTHON),$(error pytest or netCDF4 is missing (Debian: python3-pytest python3-netcdf4))) \
         -B -m pytest -q -rfEs --color=no -p no:cacheprovider

# ---- The library ----

TEST_INCLUDES := -I$(SOURCE_DIR) -I$(SOURCE_DIR)/tests/support -I$(SOURCE_DIR)/tests/library
TOPIC_OBJECTS := $(call objects,$(call sources_under,tests/library))
SUPPORT_OBJECTS := $(call objects,$(call sources,tests/support/*.c))
TEST_PROGRAM := $(BUILD)/tests/topics
TEST_CFLAGS := $(TEST_INCLUDES) $(CHECK_CFLAGS) $(OPENMP_FLAGS) $(FFTW_FLAGS) \
               $(if $(HAVE_X86_KERNELS),-DHAVE_X86_KERNELS)
WRAP_CALLOC := -Wl,--wrap=calloc

$(SUPPORT_OBJECTS): OBJECT_CFLAGS := $(TEST_CFLAGS)
# The topics spend their time in the library and the reference, so they need only compile fast.
$(TOPIC_OBJECTS): OBJECT_CFLAGS := $(TEST_CFLAGS) -O1

$(TEST_PROGRAM): $(TOPIC_OBJECTS) $(SUPPORT_OBJECTS) $(STATIC_LIBRARY)
	$(call link,$(CHECK_LIBS) $(WRAP_CALLOC))

check-library-%: $(if $(HAVE_CHECK),$(TEST_PROGRAM))
	$(if $(HAVE_CHECK),,$(error Check is missing (Debian: check); install it and configure again))
	$(call run_test,$< $*)

check-symbols-%: $(BUILD)/lib%.a $(BUILD)/lib%.so
	$(call run_test,env NM=$(NM) $(SOURCE_DIR)/tests/support/check_symbols $(SOURCE_DIR)/include $^)

# ---- The library on ranks ----

RANKS_OBJECTS := $(call objects,$(call sources,tests/ranks/*.c))
RANKS_PROGRAM := $(BUILD)/tests/ranks
RANKS_SHARED := $(call sources,$(addprefix tests/support/,sample*.c support.c reference_mesh.c failing_calloc.c))
TESTS_ALL := $(filter 1,$(ICMG_TEST_ALL))
RANKS_EFFORT := $(if $(TESTS_ALL),3,1)
ranks_obstacle = $(or $(NO_MPI),$(if $(TESTS_ALL)$(filter 2,$1),,needs ICMG_TEST_ALL=1))

$(RANKS_OBJECTS): OBJECT_CFLAGS := $(TEST_INCLUDES) $(MPI_CFLAGS)

$(RANKS_PROGRAM): $(RANKS_OBJECTS) $(call objects,$(RANKS_SHARED)) $(BUILD)/libicmg_mpi.a
	$(call link,$(CHECK_LIBS) $(MPI_LIBS) $(WRAP_CALLOC))

check-ranks-%: $(if $(NO_MPI),,$(RANKS_PROGRAM))
	$(call run_test,$(ON_RANKS) $* $< $(RANKS_EFFORT),$(call ranks_obstacle,$*))

# ---- The command, Python and the releases ----

# Left to the full run, so that the usual one stays under five minutes.
LONG_COMMAND_TESTS := mpi_qg tables thin_study
command_obstacle = $(if $(TESTS_ALL),,$(if $(filter $(LONG_COMMAND_TESTS),$1),needs ICMG_TEST_ALL=1))

check-command-%: $(COMMAND)
	$(call run_test,$(PYTEST) $(SOURCE_DIR)/tests/command/*/test_$*.py,$(call command_obstacle,$*))

check-streamfunction: $(COMMAND)
	$(call run_test,env PYTHONPATH=$(SOURCE_DIR)/tests/command $(PYTEST) $(SOURCE_DIR)/tests/streamfunction)

check-python: $(COMMAND) $(SHARED_LIBRARY) $(FORTRAN_LIBRARY)
	$(call run_test,$(PYTEST) $(SOURCE_DIR)/tests/python,$(NO_LOADING))

check-releases: $(SHARED_LIBRARIES) $(COMMAND)
	$(call run_test,$(PYTEST) $(SOURCE_DIR)/tests/releases,$(NO_LOADING))

# ---- Fortran and the examples ----

$(BUILD)/tests/fortran: $(SOURCE_DIR)/tests/fortran/test_module.f90 $(FORTRAN_LIBRARY) $(SHARED_LIBRARY)
	$(call link_fortran,$(FC))

$(BUILD)/tests/ranks_fortran: $(SOURCE_DIR)/tests/ranks/tiles.f90 $(FORTRAN_LIBRARY) $(BUILD)/libicmg_mpi.so
	$(call link_fortran,$(MPIFC))

check-fortran: $(if $(NO_FORTRAN),,$(BUILD)/tests/fortran)
	$(call run_test,$<,$(NO_FORTRAN))

check-fortran-ranks: $(if $(NO_MPI_FORTRAN),,$(BUILD)/tests/ranks_fortran)
	$(call run_test,$(ON_RANKS) 3 $<,$(NO_MPI_FORTRAN))

$(EXAMPLE_PROGRAMS:$(BUILD)/examples/%=check-example-%): check-example-%: $(BUILD)/examples/%
	$(call run_test,$<)

check-example-%: $(if $(NO_FORTRAN),,$(BUILD)/examples/%)
	$(call run_test,$<,$(NO_FORTRAN))

check-example-mpi_%: $(if $(NO_MPI_FORTRAN),,$(BUILD)/examples/mpi_%)
	$(call run_test,$(ON_RANKS) 3 $<,$(NO_MPI_FORTRAN))
