# `make bench` times icmg beside the peers that configure found. BENCH_ARGS goes to compare.py:
#
#   make bench BENCH_ARGS="--box 256x256x32 509x509x32 --C 0.01 100 --threads 1 2"

.PHONY: bench bench-bindings bench-programs bench-qg bench-seas bench-hill bench-smoothers \
        bench-ranks bench-memory bench-globe bench-update bench-all

BENCH_NAMES := icmg smoothers triad $(if $(HAVE_FFTW),fftw) $(if $(HAVE_MPI),ranks) $(if $(HAVE_HYPRE),hypre amg)
BENCH_PROGRAMS := $(BENCH_NAMES:%=$(BUILD)/bench/time_%)

# The peers' own loops get the best code for this processor, as icmg's kernels do.
BENCH_TUNING ?= $(if $(HAVE_X86_KERNELS),-march=native)
BENCH_CFLAGS := -D_DEFAULT_SOURCE -ffp-contract=fast $(OPENMP_FLAGS) $(BENCH_TUNING)

$(BUILD)/obj/bench/%.o: OBJECT_CFLAGS = $(BENCH_CFLAGS) $(PEER_CFLAGS)
$(BUILD)/obj/bench/time_fftw.o: PEER_CFLAGS := $(FFTW_CFLAGS)
$(BUILD)/obj/bench/time_hypre.o $(BUILD)/obj/bench/time_amg.o: PEER_CFLAGS := $(HYPRE_CFLAGS)
$(BUILD)/obj/bench/time_ranks.o: PEER_CFLAGS := $(MPI_CFLAGS)
$(BUILD)/bench/time_ranks: PEER_LIBS := $(MPI_LIBS)
$(BUILD)/bench/time_ranks: $(BUILD)/libicmg_mpi.a
$(BUILD)/bench/time_fftw: PEER_LIBS := $(FFTW_LIBS)
$(BUILD)/bench/time_hypre $(BUILD)/bench/time_amg: PEER_LIBS := $(HYPRE_LIBS)
$(BUILD)/bench/time_icmg $(BUILD)/bench/time_smoothers: $(STATIC_LIBRARY)

$(BENCH_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,bench/box.c bench/harness.c)
	$(call link,$(PEER_LIBS))

bench-programs: $(BENCH_PROGRAMS)

bench_script = $(QUIET)$(or $(PYTHON),python3) -B $(SOURCE_DIR)/bench/$1.py
PYTHON_ON_TREE = ICMG_LIBRARY=$(SHARED_LIBRARY) PYTHONPATH=$(SOURCE_DIR)/bindings/python
COMPARE = $(call bench_script,compare) $(BUILD)/bench
BOXES := 256x256x32 512x512x32 509x509x32 1024x1024x3 128x128x128

bench: bench-programs
	$(COMPARE) $(BENCH_ARGS)

bench-seas: bench-programs $(COMMAND)
	$(call bench_script,seas) $(COMMAND) $(BUILD)/bench $(BENCH_ARGS)

# Keeps its problems and BoomerAMG's best settings in $(BUILD)/bench/globe. For a quick look:
#
#   make bench-globe BENCH_ARGS="--only free_surface --step 1/4 --no-peer"
bench-globe: bench-programs $(COMMAND)
	$(call bench_script,globe) $(COMMAND) $(BUILD)/bench $(BENCH_ARGS)

bench-hill: $(COMMAND)
	$(call bench_script,hill) $< $(BENCH_ARGS)

# Intervals in x and y, levels, C, threads and repeats.
bench-smoothers: $(BUILD)/bench/time_smoothers
	$(QUIET)$< 128 128 1 1 2 5 && $< 128 128 32 1 2 3

bench-bindings: $(if $(FC),$(BUILD)/bench/time_fortran) $(SHARED_LIBRARY)
	$(QUIET)$(if $(FC),$<)
	$(QUIET)$(PYTHON_ON_TREE) $(or $(PYTHON),python3) -B $(SOURCE_DIR)/bench/python_call.py

bench-update: $(SHARED_LIBRARY)
	$(QUIET)$(PYTHON_ON_TREE) $(or $(PYTHON),python3) -B $(SOURCE_DIR)/bench/update.py

bench-ranks: bench-programs
	$(call bench_script,ranks) $(BUILD)/bench

bench-memory: $(COMMAND)
	$(call bench_script,memory) $< $(BENCH_ARGS)

# Everything on the performance page.
bench-all: bench-programs $(COMMAND)
	$(COMPARE) --box $(BOXES)
	$(COMPARE) --box $(BOXES) --C 0.01 100 --solvers icmg
	$(COMPARE) --threads 1 2 --solvers icmg baseline avx2 avx512
	$(COMPARE) --box 176x176x32 560x560x32 1768x1768x32 --solvers icmg --repeats 4
	$(call bench_script,seas) $(COMMAND) $(BUILD)/bench

# The ocean model on the eddying octagon. The first run spins it up, into $(BUILD)/bench/qg.
bench-qg: $(COMMAND)
	$(call bench_script,qg) $< $(BUILD)/bench/qg $(BENCH_ARGS)
