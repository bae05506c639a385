# make docs: rewrites the man page and the page of options after a change to the text of --help.

.PHONY: docs

docs: $(COMMAND)
	$(QUIET)$(or $(PYTHON),python3) -B $(SOURCE_DIR)/docs/from_help.py $< $(SOURCE_DIR)/docs
