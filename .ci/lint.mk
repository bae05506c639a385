# make lint: the format and the static analysers. `make format` rewrites the C files.

.PHONY: lint lint-format lint-tidy lint-python lint-shell format

CODE_DIRS := include mg smoothers constraints solvers drivers bindings examples tests bench docs
find_code = $(sort $(shell find $(wildcard $(addprefix $(SOURCE_DIR)/,$(CODE_DIRS))) -name '$1'))
C_FILES := $(call find_code,*.[ch])
PYTHON_FILES := $(call find_code,*.py) $(SOURCE_DIR)/setup.py
TYPED_PYTHON_FILES := $(filter-out $(SOURCE_DIR)/tests/%,$(PYTHON_FILES))
SHELL_FILES := $(addprefix $(SOURCE_DIR)/,configure bootstrap .ci/run tests/support/check_symbols tests/install/run tests/support/on_ranks \
                   tests/support/tally)

lint: lint-format lint-tidy lint-python lint-shell

format:
	$(QUIET)clang-format -i $(C_FILES)

lint-format:
	$(QUIET)clang-format --dry-run --Werror $(C_FILES)

lint-python:
	$(QUIET)flake8 --config $(SOURCE_DIR)/.flake8 $(PYTHON_FILES)
	$(if $(TYPED_PYTHON_FILES),$(QUIET)mypy --config-file $(SOURCE_DIR)/.mypy.ini $(TYPED_PYTHON_FILES))

lint-shell:
	$(QUIET)shellcheck $(SHELL_FILES)

# ---- clang-tidy: a stamp for each source that passed ----

stamps = $(patsubst %.c,$(BUILD)/tidy/%.ok,$1)
TIDY_STAMPS := $(call stamps,$(patsubst $(SOURCE_DIR)/%,%,$(filter %.c,$(C_FILES))))
TIDY_ISA := $(lastword $(KERNEL_ISAS))

$(call stamps,$(LIBRARY_SOURCES)): TIDY_FLAGS := $(LIBRARY_CFLAGS) $(MPI_CFLAGS)
$(call stamps,$(KERNEL_SOURCES)): TIDY_FLAGS += $(call kernel_flags,$(TIDY_ISA),32)
$(call stamps,$(DRIVER_SOURCES)): TIDY_FLAGS := $(DRIVER_CFLAGS) $(MPI_CFLAGS)
$(BUILD)/tidy/tests/%: TIDY_FLAGS := $(LIBRARY_CFLAGS) $(CHECK_CFLAGS) $(TEST_INCLUDES) $(MPI_CFLAGS)
$(BUILD)/tidy/bench/%: TIDY_FLAGS := $(OPENMP_FLAGS) $(FFTW_CFLAGS) $(MPI_CFLAGS) $(HYPRE_CFLAGS) $(BENCH_CFLAGS)

lint-tidy: $(TIDY_STAMPS)

$(BUILD)/tidy/%.ok: $(SOURCE_DIR)/%.c $(filter %.h,$(C_FILES)) $(SOURCE_DIR)/.clang-tidy config.mk
	$(call announce,TIDY)
	$(QUIET)clang-tidy --quiet $< -- $(COMMON_CFLAGS) $(TIDY_FLAGS) -fno-caret-diagnostics
	$(QUIET)touch $@
