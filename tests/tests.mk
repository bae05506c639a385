# The tests. Each topic is a target, so `make -j check` shares them among the cores:
#
#   check-library-NAME   the Check topic tests/test_NAME.c
#   check-command-NAME   the pytest file tests/command/test_NAME.py

topics = $(patsubst test_%,%,$(basename $(notdir $(call sources,$1))))

# Threads outnumber the cores, and some tests ask for more memory than exists.
TEST_ENVIRONMENT := OMP_WAIT_POLICY=passive ASAN_OPTIONS=allocator_may_return_null=1:$$ASAN_OPTIONS
PYTEST = $(if $(PYTHON),,$(error pytest or netCDF4 is missing (Debian: python3-pytest python3-netcdf4)))\
         $(TEST_ENVIRONMENT) ICMG=$(COMMAND) $(PYTHON) -B -m pytest -q -p no:cacheprovider

TEST_OBJECTS := $(call objects,$(call sources,tests/*.c))
TEST_PROGRAM := $(BUILD)/tests/library

$(TEST_OBJECTS): OBJECT_CFLAGS := $(CHECK_CFLAGS) $(OPENMP_FLAGS) $(FFTW_FLAGS)

WRAP_CALLOC := -Wl,--wrap=calloc

$(TEST_PROGRAM): $(TEST_OBJECTS) $(STATIC_LIBRARY)
	$(call link,$(CHECK_LIBS) $(WRAP_CALLOC))

check-library: $(addprefix check-library-,$(call topics,tests/test_*.c))
check-command: $(addprefix check-command-,$(call topics,tests/command/test_*.py))

check-library-%: $(if $(HAVE_CHECK),$(TEST_PROGRAM))
	$(if $(HAVE_CHECK),,$(error Check is missing (Debian: check); install it and configure again))
	$(QUIET)$(TEST_ENVIRONMENT) CK_RUN_CASE=$* $<

check-command-%: $(COMMAND)
	$(QUIET)$(PYTEST) $(SOURCE_DIR)/tests/command/test_$*.py
