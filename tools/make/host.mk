# The allocators, unchanged, as a program for the host. docs/testing.md explains it.

VARIABLES += SANITIZE CLANG

SANITIZE ?= address
CLANG    ?= clang

SANITIZER_address := -fsanitize=address,undefined -fno-sanitize-recover=all
SANITIZER_thread  := -fsanitize=thread
ifeq ($(SANITIZER_$(SANITIZE)),)
$(error SANITIZE=$(SANITIZE): use address or thread)
endif

require_clang = $(if $(call have,$(CLANG)),,\
                     $(error set-up error: $(CLANG) is not installed; run tools/setup.sh, or set CLANG))

# The kernel's own checks, but for those that need more of a machine than machine.h.
HOST_CHECKS := check_debug check_stats check check_blocks check_caches check_classes check_exhaustion check_input \
               check_kmalloc check_pages torture torture_blocks
HOST_MM_DIRS := kern/mm/buddy kern/mm/kmem kern/mm/$(ALLOC)
HOST_DIRS    := $(HOST_MM_DIRS) kern/check/$(ALLOC) tests/host tests/host/os tests/host/$(ALLOC)
HOST_SOURCES := $(sort $(wildcard $(HOST_DIRS:%=%/*.c) $(HOST_CHECKS:%=kern/check/%.c))) \
                kern/init/bootargs.c libs/number.c

# Not PIE: with many bits of address randomization, a PIE can land on a sanitizer's own memory.
HOST_FLAGS := -std=gnu11 -O1 -gline-tables-only -fno-pie -fno-omit-frame-pointer -fno-strict-aliasing \
              $(WARNINGS) $(STRICT) $(SANITIZER_$(SANITIZE)) \
              -fsanitize-ignorelist=tests/host/unsanitized.txt
HOST_KERNEL_FLAGS := -ffreestanding -DHARDEN=host_harden $(DEFS) $(addprefix -I,tests/host libs \
                     $(HOST_MM_DIRS) kern/mm kern/check kern/check/$(ALLOC) kern/debug kern/driver kern/init)
# `make coverage` uses the same program as the tests.
HOST_COUNTING := $(if $(filter address,$(SANITIZE)),\
                      -fprofile-instr-generate=/dev/null -fcoverage-mapping -fprofile-update=atomic)

HOST_OBJ := $(OUT)obj/host-$(ALLOC)-$(SANITIZE)-$(call checksum,\
                $(CLANG) $(HOST_FLAGS) $(HOST_KERNEL_FLAGS) $(HOST_COUNTING))
HOST_OBJECTS := $(HOST_SOURCES:%=$(HOST_OBJ)/%.o)
HOST_PROGRAM := $(HOST_OBJ)/machine-$(call checksum,$(HOST_SOURCES))

# $(call host_compile,FLAGS)
define host_compile
$(require_clang)
$(Q)mkdir -p $(@D)
$(Q)$(CLANG) $(1) -MMD -MP -MT $@ -MF $@.$$$$.dep -c $< -o $@.$$$$ && \
    mv $@.$$$$.dep $@.d && mv $@.$$$$ $@
endef

$(HOST_OBJECTS): $(HOST_OBJ)/%.o: %
	$(call host_compile,$(HOST_FLAGS) $(if $(filter tests/host/os/%,$<),,$(HOST_KERNEL_FLAGS)) \
	                    $(if $(filter kern/mm/%,$<),$(HOST_COUNTING)))

$(HOST_PROGRAM): $(HOST_OBJECTS) tests/host/tables.ld
	$(Q)$(CLANG) $(SANITIZER_$(SANITIZE)) $(HOST_COUNTING) -no-pie -pthread \
	    -Wl,-T,tests/host/tables.ld $(HOST_OBJECTS) -o $@.$$$$ && mv $@.$$$$ $@

-include $(wildcard $(HOST_OBJECTS:%=%.d))

.PHONY: host-run host-path

host-run: $(HOST_PROGRAM) ## run CMD='a; b' on the host's build of the allocators
	$(if $(strip $(value CMD)),,$(error CMD is empty; try make host-run CMD='check stress; help'))
	$(Q)sh tests/host/start.sh $(HOST_PROGRAM) "$$CMD"

host-path: $(HOST_PROGRAM)
	@echo $(HOST_PROGRAM)
