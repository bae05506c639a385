# `make check-library` runs the Check suite; CK_RUN_CASE=NAME picks the topic tests/test_NAME.c.

TEST_OBJECTS := $(call objects,$(call sources,tests/*.c))
TEST_PROGRAM := $(BUILD)/tests/library

$(TEST_OBJECTS): OBJECT_CFLAGS := $(CHECK_CFLAGS) $(OPENMP_FLAGS) $(FFTW_FLAGS)

$(TEST_PROGRAM): $(TEST_OBJECTS) $(STATIC_LIBRARY)
	$(call link,$(CHECK_LIBS))

# Some tests ask for more memory than exists, and some for more threads than there are cores.
check-library: $(if $(HAVE_CHECK),$(TEST_PROGRAM))
	$(if $(HAVE_CHECK),,$(error Check is missing (Debian: check); install it and configure again))
	$(QUIET)ASAN_OPTIONS=allocator_may_return_null=1:$$ASAN_OPTIONS OMP_WAIT_POLICY=passive $<
