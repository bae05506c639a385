# The Fortran module, if configure found a compiler, and the tests of both bindings.

.PHONY: check-fortran check-fortran-ranks check-python

FORTRAN_LIBRARY := $(if $(FC),$(BUILD)/libicmg_fortran.a)
FORTRAN_FLAGS := -O2 -fPIC -std=f2018 -Wall -Wextra $(WERROR_FLAGS) $(SANITIZER_FLAGS) -J$(BUILD)
FORTRAN_EXAMPLES := $(if $(FC),$(BUILD)/examples/time_loop)

$(BUILD)/obj/bindings/icmg.o: $(SOURCE_DIR)/bindings/fortran/icmg.f90 config.mk
	$(call announce,FC)
	$(QUIET)$(FC) $(FORTRAN_FLAGS) -c $< -o $@

$(BUILD)/libicmg_fortran.a: $(BUILD)/obj/bindings/icmg.o
	$(call announce,AR)
	$(QUIET)$(AR) rcs $@ $<

# The shared library brings its own OpenMP, which another compiler may have built.
$(BUILD)/%: $(SOURCE_DIR)/%.f90 $(FORTRAN_LIBRARY) $(SHARED_LIBRARY) $(BUILD)/$(SONAME)
	$(call announce,FC)
	$(QUIET)$(FC) $(FORTRAN_FLAGS) $(LDFLAGS) $< $(FORTRAN_LIBRARY) $(SHARED_LIBRARY) \
	    -Wl,-rpath,'$$ORIGIN/..' -o $@

FORTRAN_ON_RANKS := $(if $(MPIFC),$(BUILD)/examples/mpi_tiles $(BUILD)/tests/ranks_fortran)

$(BUILD)/examples/mpi_tiles: $(SOURCE_DIR)/examples/mpi_tiles.f90
$(BUILD)/tests/ranks_fortran: $(SOURCE_DIR)/tests/ranks/tiles.f90
$(FORTRAN_ON_RANKS): $(FORTRAN_LIBRARY) $(BUILD)/libicmg_mpi.so
	$(call announce,FC)
	$(QUIET)$(MPIFC) $(FORTRAN_FLAGS) $(LDFLAGS) $(filter %.f90,$^) $(filter-out %.f90,$^) \
	    -Wl,-rpath,'$$ORIGIN/..' -o $@

check-fortran-ranks: $(FORTRAN_ON_RANKS)
	$(QUIET)$(foreach program,$^,timeout 600 $(SOURCE_DIR)/tests/support/on_ranks 3 $(program) &&) true

all: $(FORTRAN_LIBRARY) $(FORTRAN_EXAMPLES)

check-fortran: $(if $(FC),$(BUILD)/tests/library/fortran) $(FORTRAN_EXAMPLES)
	$(QUIET)$(if $(FC),$(foreach program,$^,$(program) &&) true,echo "No Fortran compiler: not tested.")

# Python cannot load a library that was built with the sanitizers.
PYTHON_ON_TREE := ICMG_LIBRARY=$(SHARED_LIBRARY) PYTHONPATH=$(SOURCE_DIR)/bindings/python

check-python: $(SHARED_LIBRARY) $(BUILD)/$(SONAME) $(FORTRAN_LIBRARY)
	$(QUIET)$(if $(SANITIZER_FLAGS),true,$(PYTHON_ON_TREE) $(PYTEST) $(SOURCE_DIR)/tests/python)
