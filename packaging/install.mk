# make install and uninstall, which take prefix, libdir and DESTDIR; and make dist.

.PHONY: install uninstall dist check-install

prefix ?= $(PREFIX)
libdir ?= $(prefix)/lib

# Each entry is MODE:FILE:FOLDER, where the folder is under the prefix or, as lib, the libdir.
INSTALLED := $(patsubst %,644:%:include,$(wildcard $(SOURCE_DIR)/include/*.h)) \
             644:$(SOURCE_DIR)/bindings/fortran/icmg.f90:include/icmg \
             $(STATIC_LIBRARIES:%=644:%:lib) $(SHARED_LIBRARIES:%=755:%.$(VERSION):lib) \
             $(patsubst %,644:$(BUILD)/%.pc:lib/pkgconfig,$(subst _,-,$(FLAVOURS))) \
             644:$(BUILD)/icmgConfig.cmake:lib/cmake/icmg \
             644:$(BUILD)/icmgConfigVersion.cmake:lib/cmake/icmg \
             $(if $(HAVE_NETCDF),755:$(COMMAND):bin $(MPI_COMMAND:%=755:%:bin) \
                 $(patsubst %,644:%:share/man/man1,$(wildcard $(SOURCE_DIR)/docs/*.1))) \
             $(if $(FC),644:$(FORTRAN_LIBRARY):lib 644:$(BUILD)/icmg.mod:include/icmg \
                 644:$(BUILD)/icmg-fortran.pc:lib/pkgconfig)
LIBRARY_LINKS := $(FLAVOURS:%=lib%.so.$(MAJOR)) $(FLAVOURS:%=lib%.so)

part = $(word $1,$(subst :, ,$2))
folder = $(DESTDIR)$(if $(filter lib%,$1),$(libdir)$(1:lib%=%),$(prefix)/$1)
destination = '$(call folder,$(call part,3,$1))/$(notdir $(call part,2,$1))'

define install_file
$(QUIET)install -D -m $(call part,1,$1) $(call part,2,$1) $(call destination,$1)

endef

# The templates are filled in here, since the prefix may be given to make.
install: all
	$(QUIET)for template in $(SOURCE_DIR)/packaging/*.in; do \
	    sed -e 's|@PREFIX@|$(prefix)|' -e 's|@LIBDIR@|$(libdir)|' -e 's|@VERSION@|$(VERSION)|' \
	        -e 's|@MAJOR@|$(MAJOR)|' -e 's|@LIBS@|$(LIBRARY_LIBS)|' -e 's|@MPI_LIBS@|$(MPI_LIBS)|' \
	        -e 's|@FORTRAN_LIBS@|$(if $(FC),-licmg_fortran)|' \
	        $$template >$(BUILD)/$$(basename $$template .in) || exit; done
	$(foreach entry,$(INSTALLED),$(call install_file,$(entry)))
	$(QUIET)for link in $(LIBRARY_LINKS); do \
	    ln -sf $${link%%.*}.so.$(VERSION) '$(call folder,lib)'/$$link || exit; done
	@echo "Installed under $(DESTDIR)$(prefix). For a system folder, run ldconfig."

uninstall:
	$(QUIET)rm -f $(foreach entry,$(INSTALLED),$(call destination,$(entry))) \
	    $(LIBRARY_LINKS:%='$(call folder,lib)/%')
	$(QUIET)rmdir '$(call folder,lib/cmake/icmg)' '$(call folder,include/icmg)' 2>/dev/null || true

dist:
	$(QUIET)mkdir -p $(BUILD)
	$(QUIET)git -C $(SOURCE_DIR) archive --format=tar.gz --prefix=icmg-$(VERSION)/ HEAD \
	    >$(BUILD)/icmg-$(VERSION).tar.gz
	@echo "Wrote $(BUILD)/icmg-$(VERSION).tar.gz from the last commit."

check-install: dist
	$(QUIET)PYTHON=$(PYTHON) $(SOURCE_DIR)/tests/install/run $(BUILD)/icmg-$(VERSION).tar.gz $(SOURCE_DIR)
