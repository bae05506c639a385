# Run ./configure first. Everything is built under ./build; `make V=1` shows the commands.
#
#   all      the command, both libraries and the examples
#   check    the tests; check-install tries the tarball and the packages, and takes minutes
#   install  into the prefix; also uninstall and dist
#   bench    the benchmarks
#   docs     rewrite the man page and the page of options from --help
#   lint     the format and the static analysers; format rewrites the C files
#   clean    remove ./build; distclean also removes what configure wrote

ifeq ($(wildcard config.mk),)
$(error config.mk is missing: run ./configure first)
endif
include config.mk

MAKEFLAGS += --no-builtin-rules
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean distclean

BUILD := build
VERSION := $(shell sed -n 's/.*define ICMG_VERSION "\(.*\)"/\1/p' $(SOURCE_DIR)/include/icmg.h)
MAJOR := $(firstword $(subst ., ,$(VERSION)))
SONAME := libicmg.so.$(MAJOR)
OBJCOPY ?= objcopy
NM ?= nm

COMMAND := $(BUILD)/icmg
STATIC_LIBRARY := $(BUILD)/libicmg.a
SHARED_LIBRARY := $(BUILD)/libicmg.so

# With MPI there is a second flavour of each, which differs in one source file.
FLAVOURS := icmg $(if $(HAVE_MPI),icmg_mpi)
MPI_COMMAND := $(if $(HAVE_MPI),$(COMMAND)-mpi)
STATIC_LIBRARIES := $(FLAVOURS:%=$(BUILD)/lib%.a)
SHARED_LIBRARIES := $(FLAVOURS:%=$(BUILD)/lib%.so)

# ---- Flags ----

# clang would warn of each `omp simd` loop that it leaves scalar.
WARNING_FLAGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
                 -Wformat=2 -Wno-pass-failed $(WERROR_FLAGS)
COMMON_CFLAGS := -std=c11 -O3 $(WARNING_FLAGS) $(SANITIZER_FLAGS) -I$(SOURCE_DIR)/include
FFTW_FLAGS := $(if $(HAVE_FFTW),-DHAVE_FFTW $(FFTW_CFLAGS))
LIBRARY_CFLAGS := -I$(SOURCE_DIR) -fPIC -fvisibility=hidden -ffp-contract=fast \
                  -fno-trapping-math -D_DEFAULT_SOURCE $(OPENMP_FLAGS) \
                  $(if $(HAVE_X86_KERNELS),-DHAVE_X86_KERNELS) $(FFTW_FLAGS)
DRIVER_CFLAGS := -I$(SOURCE_DIR)/drivers -I$(SOURCE_DIR) -D_XOPEN_SOURCE=700 $(NETCDF_CFLAGS) \
                 $(UDUNITS_CFLAGS) $(INIH_CFLAGS) $(ZLIB_CFLAGS) \
                 $(if $(HAVE_CAIRO),-DHAVE_CAIRO $(CAIRO_CFLAGS)) \
                 -fno-trapping-math $(OPENMP_FLAGS)
LIBRARY_LIBS := $(OPENMP_FLAGS) $(LAPACK_LIBS) $(FFTW_LIBS) -lm

KERNEL_ISAS := baseline $(if $(HAVE_X86_KERNELS),avx2 avx512)
KERNEL_PRECISIONS := 32 64
ISA_FLAGS_avx2 := -mavx2 -mfma
ISA_FLAGS_avx512 := -mavx512f -mavx512vl -mavx512dq -mfma
kernel_flags = -DKERNEL_ISA=$1 -DKERNEL_BITS=$2 $(ISA_FLAGS_$1)

# ---- Recipes, shared with tests/tests.mk and bench/bench.mk ----
#
# Any DIR/NAME.c compiles to $(BUILD)/obj/DIR/NAME.o, with the OBJECT_CFLAGS set for that target.
# $(call link,LIBS) links the objects and archives that a program depends on.

announce = @mkdir -p $(@D) $(if $V,,&& echo '  $1 $@')
QUIET := $(if $V,,@)
sources = $(patsubst $(SOURCE_DIR)/%,%,$(wildcard $(addprefix $(SOURCE_DIR)/,$1)))
sources_under = $(sort $(patsubst $(SOURCE_DIR)/%,%,$(shell find $(wildcard $(addprefix $(SOURCE_DIR)/,$1)) /dev/null -name '*.c')))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$1)

define compile
$(call announce,CC)
$(QUIET)$(CC) $(COMMON_CFLAGS) $(OBJECT_CFLAGS) $1 $(CFLAGS) -MMD -MP -c $< -o $@
endef

define link
$(call announce,LD)
$(QUIET)$(CC) $(SANITIZER_FLAGS) $(CFLAGS) $(LDFLAGS) $(filter %.o %.a,$^) $1 $(LIBRARY_LIBS) -o $@
endef

$(BUILD)/obj/%.o: $(SOURCE_DIR)/%.c config.mk $(SOURCE_DIR)/Makefile
	$(call compile)

# ---- The library ----

LIBRARY_SOURCES := $(call sources_under,mg smoothers constraints solvers)
KERNEL_SOURCES := $(filter %_kernels.c,$(LIBRARY_SOURCES))
LIBRARY_OBJECTS := $(call objects,$(filter-out $(KERNEL_SOURCES) mg/parallel/transport_%,$(LIBRARY_SOURCES)))

# A *_kernels.c file is compiled once for each instruction set ($1) and precision ($2).
define kernel_variant
LIBRARY_OBJECTS += $(KERNEL_SOURCES:%.c=$(BUILD)/obj/%.$1.$2.o)
$(BUILD)/obj/%.$1.$2.o: $(SOURCE_DIR)/%.c config.mk $(SOURCE_DIR)/Makefile
	$$(call compile,$(call kernel_flags,$1,$2))
endef
$(foreach isa,$(KERNEL_ISAS),$(foreach bits,$(KERNEL_PRECISIONS), \
    $(eval $(call kernel_variant,$(isa),$(bits)))))

$(LIBRARY_OBJECTS) $(call objects,mg/parallel/transport_absent.c): OBJECT_CFLAGS := $(LIBRARY_CFLAGS)
$(call objects,mg/parallel/transport_mpi.c): OBJECT_CFLAGS := $(LIBRARY_CFLAGS) $(MPI_CFLAGS)

$(BUILD)/obj/libicmg.o $(SHARED_LIBRARY).$(VERSION): $(call objects,mg/parallel/transport_absent.c)
$(BUILD)/obj/libicmg_mpi.o $(BUILD)/libicmg_mpi.so.$(VERSION): $(call objects,mg/parallel/transport_mpi.c)

# Joined into one object, the internal symbols can be made local, as in the shared library.
$(FLAVOURS:%=$(BUILD)/obj/lib%.o): $(LIBRARY_OBJECTS)
	$(call announce,LD)
	$(QUIET)$(CC) -r -nostdlib $^ -o $@
	$(QUIET)$(OBJCOPY) --localize-hidden $@

$(STATIC_LIBRARIES): $(BUILD)/%.a: $(BUILD)/obj/%.o
	$(call announce,AR)
	$(QUIET)$(AR) rcs $@ $<

SHARED_FLAGS = -shared -Wl,-soname,$(@F:.$(VERSION)=.$(MAJOR)) $(if $(findstring _mpi,$(@F)),$(MPI_LIBS))
$(SHARED_LIBRARIES:=.$(VERSION)): $(LIBRARY_OBJECTS)
	$(call link,$(SHARED_FLAGS))

$(SHARED_LIBRARIES): %: %.$(VERSION) %.$(MAJOR)
	$(QUIET)ln -sf $(<F) $@

$(SHARED_LIBRARIES:=.$(MAJOR)): %.$(MAJOR): %.$(VERSION)
	$(QUIET)ln -sf $(<F) $@

# ---- The command and the examples ----

DRIVER_SOURCES := $(call sources_under,drivers)
DRIVER_OBJECTS := $(call objects,$(filter-out drivers/support/ranks_%,$(DRIVER_SOURCES)))
DRIVER_LIBS = $(NETCDF_LIBS) $(INIH_LIBS) $(ZLIB_LIBS) $(CAIRO_LIBS) \
              $(or $(UDUNITS_LIBS),$(error config.mk lacks UDUNITS-2: run ./configure again))
EXAMPLE_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(call sources,examples/*.c))

$(DRIVER_OBJECTS) $(call objects,drivers/support/ranks_serial.c): OBJECT_CFLAGS := $(DRIVER_CFLAGS)
$(call objects,drivers/support/ranks_mpi.c): OBJECT_CFLAGS := $(DRIVER_CFLAGS) $(MPI_CFLAGS)

# The libraries hide their pool, so the command links its own copy.
$(COMMAND) $(COMMAND)-mpi: $(call objects,mg/support/pool.c)

$(COMMAND): $(DRIVER_OBJECTS) $(call objects,drivers/support/ranks_serial.c) $(STATIC_LIBRARY) | $(MPI_COMMAND)
	$(call link,$(DRIVER_LIBS))

$(COMMAND)-mpi: $(DRIVER_OBJECTS) $(call objects,drivers/support/ranks_mpi.c) $(BUILD)/libicmg_mpi.a
	$(call link,$(DRIVER_LIBS) $(MPI_LIBS))

$(EXAMPLE_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(STATIC_LIBRARY)
	$(call link)

all: $(if $(HAVE_NETCDF),$(COMMAND)) $(STATIC_LIBRARIES) $(SHARED_LIBRARIES) $(EXAMPLE_PROGRAMS)

# ---- Bindings, installation, tests, benchmarks and linters ----

include $(SOURCE_DIR)/bindings/bindings.mk $(SOURCE_DIR)/packaging/install.mk
-include $(SOURCE_DIR)/tests/tests.mk $(SOURCE_DIR)/bench/bench.mk
-include $(SOURCE_DIR)/docs/docs.mk
include $(SOURCE_DIR)/.ci/lint.mk

clean:
	rm -rf $(BUILD)

distclean: clean
	rm -f config.mk config.log

-include $(wildcard $(addprefix $(BUILD)/obj/,*/*.d */*/*.d */*/*/*.d))
