# The tests. Each topic is a target, so `make -j check` shares them among the cores:
#
#   check-library-NAME   the Check topic tests/library/test_NAME.c
#   check-command-NAME   the pytest file tests/command/test_NAME.py
#   check-ranks-COUNT    tests/ranks on that many MPI ranks
#
# ICMG_TEST_ALL=1 in the environment runs many more cases on MPI.

topics = $(patsubst test_%,%,$(basename $(notdir $(call sources,$1))))

# Threads outnumber the cores, and some tests ask for more memory than exists.
TEST_ENVIRONMENT := OMP_WAIT_POLICY=passive ASAN_OPTIONS=allocator_may_return_null=1:$$ASAN_OPTIONS
PYTEST = $(if $(PYTHON),,$(error pytest or netCDF4 is missing (Debian: python3-pytest python3-netcdf4)))\
         $(TEST_ENVIRONMENT) ICMG=$(COMMAND) $(PYTHON) -B -m pytest -q -p no:cacheprovider

TEST_INCLUDES := -I$(SOURCE_DIR) -I$(SOURCE_DIR)/tests/support
TEST_OBJECTS := $(call objects,$(call sources,tests/library/*.c tests/support/*.c))
TEST_PROGRAM := $(BUILD)/tests/library/topics

$(TEST_OBJECTS): OBJECT_CFLAGS := $(TEST_INCLUDES) $(CHECK_CFLAGS) $(OPENMP_FLAGS) $(FFTW_FLAGS)

WRAP_CALLOC := -Wl,--wrap=calloc

$(TEST_PROGRAM): $(TEST_OBJECTS) $(STATIC_LIBRARY)
	$(call link,$(CHECK_LIBS) $(WRAP_CALLOC))

RANKS_OBJECTS := $(call objects,$(call sources,tests/ranks/*.c))
RANKS_PROGRAM := $(BUILD)/tests/ranks
RANKS_SHARED := $(call sources,$(addprefix tests/support/,sample*.c support.c reference_grid.c failing_calloc.c))

$(RANKS_OBJECTS): OBJECT_CFLAGS := $(TEST_INCLUDES) $(MPI_CFLAGS)

$(RANKS_PROGRAM): $(RANKS_OBJECTS) $(call objects,$(RANKS_SHARED)) $(BUILD)/libicmg_mpi.a
	$(call link,$(CHECK_LIBS) $(MPI_LIBS) $(WRAP_CALLOC))

check-ranks: $(if $(HAVE_MPI),$(addprefix check-ranks-,$(if $(ICMG_TEST_ALL),1 2 3 4 6,2 6)))

check-ranks-%: $(RANKS_PROGRAM)
	$(QUIET)$(TEST_ENVIRONMENT) timeout 1800 $(SOURCE_DIR)/tests/support/on_ranks $* $< $(if $(ICMG_TEST_ALL),3)

check-library: $(addprefix check-library-,$(call topics,tests/library/test_*.c))
check-command: $(addprefix check-command-,$(call topics,tests/command/test_*.py))

check-library-%: $(if $(HAVE_CHECK),$(TEST_PROGRAM))
	$(if $(HAVE_CHECK),,$(error Check is missing (Debian: check); install it and configure again))
	$(QUIET)$(TEST_ENVIRONMENT) CK_RUN_CASE=$* $<

check-command-%: $(COMMAND)
	$(QUIET)$(PYTEST) $(SOURCE_DIR)/tests/command/test_$*.py
