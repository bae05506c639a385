# `make bench` times icmg beside the peers that configure found. BENCH_ARGS goes to compare.py:
#
#   make bench BENCH_ARGS="--box 256x256x32 509x509x32 --C 0.01 100 --threads 1 2"

.PHONY: bench bench-programs bench-qg

BENCH_NAMES := icmg triad $(if $(HAVE_FFTW),fftw) $(if $(HAVE_HYPRE),hypre)
BENCH_PROGRAMS := $(BENCH_NAMES:%=$(BUILD)/bench/time_%)

# The peers' own loops get the best code for this processor, as icmg's kernels do.
BENCH_TUNING ?= $(if $(HAVE_X86_KERNELS),-march=native)
BENCH_CFLAGS := -D_DEFAULT_SOURCE -ffp-contract=fast $(OPENMP_FLAGS) $(BENCH_TUNING)

$(BUILD)/obj/bench/%.o: OBJECT_CFLAGS = $(BENCH_CFLAGS) $(PEER_CFLAGS)
$(BUILD)/obj/bench/time_fftw.o: PEER_CFLAGS := $(FFTW_CFLAGS)
$(BUILD)/obj/bench/time_hypre.o: PEER_CFLAGS := $(HYPRE_CFLAGS)
$(BUILD)/bench/time_fftw: PEER_LIBS := $(FFTW_LIBS)
$(BUILD)/bench/time_hypre: PEER_LIBS := $(HYPRE_LIBS)
$(BUILD)/bench/time_icmg: $(STATIC_LIBRARY)

$(BENCH_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,bench/box.c bench/harness.c)
	$(call link,$(PEER_LIBS))

bench-programs: $(BENCH_PROGRAMS)

bench: bench-programs
	$(QUIET)$(or $(PYTHON),python3) -B $(SOURCE_DIR)/bench/compare.py $(BUILD)/bench $(BENCH_ARGS)

# The ocean model on the eddying octagon. The first run spins it up, into $(BUILD)/bench/qg.
bench-qg: $(COMMAND)
	$(QUIET)$(or $(PYTHON),python3) -B $(SOURCE_DIR)/bench/qg.py $< $(BUILD)/bench/qg $(BENCH_ARGS)
