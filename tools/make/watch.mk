# The watched copy of the allocator, on which the labs' rules are checked: see
# kern/check/watch/watch.h. Its objects are joined into one, and all its names are made local. So
# it can lie in the kernel beside the real allocator, which does not change by one instruction.

ALLOCATOR_SOURCES := $(filter-out kern/mm/$(ALLOC)/check/% kern/mm/$(ALLOC)/explain/%,\
                         $(filter kern/mm/$(ALLOC)/% kern/mm/slub_common/%,$(KERNEL_SOURCES))) \
                     $(filter $(addprefix %/,$(notdir $(wildcard kern/mm/$(ALLOC)/*.c))),$(STAND_IN_SOURCES))
WATCH_ITSELF := $(addprefix kern/check/watch/,order.c watch.c cpus.c sanitizer.c story.c)

ifeq ($(METER),1)
# A design lab has no staged states, so its copy is a whole kmem.
WATCHED_CODE   := $(ALLOCATOR_SOURCES) $(filter-out %command.c %commands.c,$(wildcard kern/mm/kmem/*.c))
WATCHED_CHECKS := kern/check/watch/design.c
else ifneq ($(wildcard kern/mm/$(ALLOC)/check/watched),)
# Only the paths are copied. The checks are compiled again because HARDEN is a variable here.
NO_PATHS       := geometry inspect inspect_slabs validate validate_slabs open shrink node debug_paths
WATCHED_CODE   := $(filter-out $(NO_PATHS:%=\%/%.c),$(ALLOCATOR_SOURCES)) \
                  kern/mm/kmem/alloc.c kern/mm/kmem/slab_pages.c
WATCHED_CHECKS := kern/check/watch/interleave.c $(SLUB_COMMON:%=%/inspect_slabs.c) \
                  $(sort $(wildcard $(addprefix kern/mm/$(ALLOC)/check/,\
                      fixture.c stage.c stage_judge.c paths_*.c watched/*.c)))
endif

ifneq ($(WATCHED_CODE),)

ifeq ($(LLVM),1)
REPORT_ACCESSES := -Xclang -fsanitize=thread -mllvm -tsan-distinguish-volatile \
                   -mllvm -tsan-instrument-func-entry-exit=0 -mllvm -tsan-instrument-read-before-write
else
REPORT_ACCESSES := -fsanitize=thread --param=tsan-distinguish-volatile=1 \
                   --param=tsan-instrument-func-entry-exit=0 -Wno-tsan
endif

WATCHED_OBJ := $(OBJ)/watched$(filter 1,$(METER))
watched = $(1:%=$(WATCHED_OBJ)/%.o)
WATCHED_OBJECTS := $(call watched,$(WATCHED_CODE) $(WATCHED_CHECKS) $(WATCH_ITSELF))
WATCHED_COPY    := $(LINKED)/watched.o

# -O1 keeps the accesses as they are written. The real copy has already shown the warnings.
$(call watched,$(WATCHED_CODE)): WATCH_FLAGS = -O1 -w -DWATCH_ACCESSES $(REPORT_ACCESSES)
$(call watched,$(WATCHED_CHECKS)): WATCH_FLAGS = -O1 $(STRICT)
$(call watched,$(WATCH_ITSELF)): WATCH_FLAGS = -DINSIDE_THE_WATCH $(STRICT)

ifeq ($(wildcard kern/mm/$(ALLOC)/allocator_fast.h),)
$(WATCHED_OBJECTS): OWN_FLAGS += -DDEFAULT_FAST_PATHS
endif

$(WATCHED_OBJECTS): $(WATCHED_OBJ)/%.o: %
	$(call compile,$(OWN_FLAGS) $(KERNEL_FLAGS) $(EXACT_LINES) $(WATCH_FLAGS) \
	    -DWATCH_STAGED=$(if $(filter 1,$(METER)),0,1) -include kern/check/watch/virtual.h)

$(WATCHED_COPY): $(WATCHED_OBJECTS)
	$(Q)mkdir -p $(@D) && $(CROSS_LD) -m elf64lriscv -r -o $@.$$$$ $^ && \
	    $(BINUTILS)objcopy -w --keep-global-symbol=none -R '*.init_array*' -R '*.commands.*' $@.$$$$ && \
	    mv $@.$$$$ $@

$(IMAGE): $(WATCHED_COPY)

-include $(wildcard $(WATCHED_OBJECTS:%=%.d))

endif
