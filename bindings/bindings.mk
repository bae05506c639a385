# The Fortran module, if configure found a compiler.

FORTRAN_LIBRARY := $(if $(FC),$(BUILD)/libicmg_fortran.a)
FORTRAN_FLAGS := -O2 -fPIC -std=f2018 -Wall -Wextra $(WERROR_FLAGS) $(SANITIZER_FLAGS) -J$(BUILD)
FORTRAN_EXAMPLES := $(if $(FC),$(BUILD)/examples/time_loop)

$(BUILD)/obj/bindings/icmg.o: $(SOURCE_DIR)/bindings/fortran/icmg.f90 config.mk
	$(call announce,FC)
	$(QUIET)$(FC) $(FORTRAN_FLAGS) -c $< -o $@

$(BUILD)/libicmg_fortran.a: $(BUILD)/obj/bindings/icmg.o
	$(call announce,AR)
	$(QUIET)$(AR) rcs $@ $<

# $(call link_fortran,COMPILER) makes a program in a folder of $(BUILD). It uses the shared library,
# which brings its own OpenMP, since another compiler may have built that.
define link_fortran
$(call announce,FC)
$(QUIET)$1 $(FORTRAN_FLAGS) $(LDFLAGS) $(filter %.f90,$^) $(filter %.a,$^) $(filter %.so,$^) \
    -Wl,-rpath,'$$ORIGIN/..' -o $@
endef

$(BUILD)/examples/%: $(SOURCE_DIR)/examples/%.f90 $(FORTRAN_LIBRARY) $(SHARED_LIBRARY)
	$(call link_fortran,$(FC))

$(BUILD)/examples/mpi_%: $(SOURCE_DIR)/examples/mpi_%.f90 $(FORTRAN_LIBRARY) $(BUILD)/libicmg_mpi.so
	$(call link_fortran,$(MPIFC))

all: $(FORTRAN_LIBRARY) $(FORTRAN_EXAMPLES)
