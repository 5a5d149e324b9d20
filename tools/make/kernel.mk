# Builds the kernel.
#
# Each choice of flags has a folder of its own under obj/, named by their checksum, and every file
# appears there by an atomic rename. So changing a variable needs no `make clean`, and two makes can
# run in one tree at once. The objects that do not depend on the allocator are in obj/shared-*/.

# Or make would ask for every file whether one of its built-in rules can make it.
MAKEFLAGS += -r

# Only a student's tree with several labs has this. It sets LEFT_OUT and the STAND_IN_ variables.
include $(wildcard labs/term.mk)

ALLOCATORS := $(patsubst kern/mm/%/allocator_types.h,%,$(wildcard kern/mm/*/allocator_types.h))
ifneq ($(words $(ALLOC)) $(filter $(ALLOCATORS),$(ALLOC)),1 $(ALLOC))
$(error ALLOC=$(ALLOC): the allocators are: $(ALLOCATORS). To start a new one, copy kern/mm/example)
endif
$(foreach name,HARDEN KASAN METER WERROR,$(if $(filter-out 0 1,$($(name))),$(error $(name)=$($(name)): use 0 or 1)))
OFFERED := $(shell sed -n 's/.*define  *\([A-Z_]*\)  *1.*/\1/p' kern/mm/$(ALLOC)/allocator_types.h)
ifeq ($(HARDEN)$(filter ALLOCATOR_HAS_HARDEN,$(OFFERED)),1)
$(error ALLOC=$(ALLOC) does not offer HARDEN=1, which hardens SLUB's freelists)
endif

# The slabs and node lists that both SLUBs have.
SLUB_COMMON := $(if $(filter %USES_SLUB_COMMON,$(OFFERED)),kern/mm/slub_common)
# The allocator's folders come first, so that its own allocator_fast.h hides the default one.
ALLOC_DIRS  := kern/mm/$(ALLOC) kern/mm/$(ALLOC)/check kern/mm/$(ALLOC)/explain $(SLUB_COMMON)
ALLOC_FLAGS := -DALLOCATOR_NAME=\"$(ALLOC)\" $(ALLOC_DIRS:%=-I%)
SHARED_DIRS := libs $(patsubst %/,%,$(filter-out kern/mm/,$(sort $(wildcard kern/*/)))) \
               kern/monitor/scenario kern/mm/buddy kern/mm/kmem kern/mm/vm \
               $(if $(filter 1,$(KASAN)),kern/mm/kasan)
KERNEL_DIRS := $(SHARED_DIRS) $(ALLOC_DIRS)
ifeq ($(METER),1)
KERNEL_DIRS := $(filter-out $(addprefix kern/mm/$(ALLOC)/,check explain),$(KERNEL_DIRS)) kern/bench/meter
endif
KERNEL_SOURCES := $(sort $(STAND_IN_SOURCES) $(filter-out $(LEFT_OUT),\
                      $(wildcard $(KERNEL_DIRS:%=%/*.c) $(KERNEL_DIRS:%=%/*.S))))
USER_SOURCES   := $(sort $(wildcard user/*.c))

# Shared objects are compiled without these, so nothing of one allocator can get into them.
OWN_FLAGS := -DHARDEN=$(if $(filter 1,$(HARDEN)),1,0) $(STAND_IN_DIRS:%=-I%) $(ALLOC_FLAGS)
# The unwind tables are for backtraces.
KERNEL_FLAGS := $(CROSS_FLAGS) -fasynchronous-unwind-tables $(SHARED_DIRS:%=-I%) \
                $(if $(filter -O -O0 -O1 -Og,$(DEFS)),-DNO_TAIL_CALLS) $(DEFS)
# kasan.mk has the rest. KASAN takes its call stacks from the frame pointers.
KERNEL_FLAGS += $(if $(filter 1,$(KASAN)),-DKASAN=1 -fno-omit-frame-pointer)
STRICT := $(if $(filter 1,$(WERROR)),-Werror)

quote = '$(subst ','\'',$(1))'
checksum = $(firstword $(shell echo $(call quote,$(1)) | cksum))

# $(call shared_among,FILES,MACROS) reads the sources anew at each make. It cannot see what DEFS
# adds to them, so nothing is shared if DEFS has an -include or one of the allocator's macros.
OWN_DIRS := $(STAND_IN_DIRS:%/=%) $(ALLOC_DIRS)
shared_among = $(if $(strip $(filter -i% --i% -Wp% @%,$(DEFS)) \
                            $(foreach macro,$(subst |, ,$(2)),$(findstring $(macro),$(DEFS)))),,\
    $(shell awk -v own='$(OWN_DIRS)' -v macros='$(2)' -f tools/image/shared-sources.awk \
                $(1) $(wildcard $(addsuffix /*.h,$(OWN_DIRS) $(SHARED_DIRS)))))

SHARED_SOURCES := $(call shared_among,$(KERNEL_SOURCES),ALLOCATOR_NAME|HARDEN)
FLAGS_SUM  := $(call checksum,$(CROSS_CC) $(KERNEL_FLAGS) $(STRICT))
SHARED_OBJ := $(OUT)obj/shared-$(FLAGS_SUM)
OBJ        := $(OUT)obj/$(ALLOC)-$(call checksum,$(FLAGS_SUM) $(OWN_FLAGS))
objects_of = $(foreach source,$(1),$(if $(filter $(source),$(SHARED_SOURCES)),$(SHARED_OBJ),$(OBJ))/$(source).o)
KERNEL_OBJECTS := $(call objects_of,$(KERNEL_SOURCES))

# Each EXTRA file is compiled through a one-line stub, whose name make can handle wherever it is.
ifneq ($(strip $(EXTRA)),)
EXTRA_STUBS := $(shell sh tools/image/extra-stubs.sh $(OBJ)/extra $(call quote,$(EXTRA)))
ifeq ($(firstword $(EXTRA_STUBS)),error:)
$(error $(wordlist 2,999,$(EXTRA_STUBS)))
endif
endif
EXTRA_OBJECTS := $(EXTRA_STUBS:%=%.o)

LINKED := $(OBJ)/link-$(call checksum,$(KERNEL_SOURCES) $(USER_SOURCES) $(EXTRA_STUBS))
KERNEL := $(LINKED)/kernel
IMAGE  := $(LINKED)/ucore.img

# $(call compile,FLAGS). A .d file finds its object by its own name, wherever it is copied to.
this_object = $(basename $(lastword $(MAKEFILE_LIST)))
compile = $(call compile_with,$(require_toolchain)$(CROSS_CC),$(1))
define compile_with
$(call progress,compile,$(if $(filter $(OUT)obj/%,$<),$(<F),$<))
$(Q)[ -d $(@D) ] || mkdir -p $(@D); \
    $(1) $(2) -MMD -MP -MT '$$(this_object)' -MF $@.$$$$.dep -c $< -o $@.$$$$ && $(after_compiling) \
    mv $@.$$$$.dep $@.d && mv $@.$$$$ $@
endef

$(filter $(SHARED_OBJ)/%,$(KERNEL_OBJECTS)): $(SHARED_OBJ)/%.o: %
	$(call compile,$(KERNEL_FLAGS) $(STRICT))

$(filter $(OBJ)/%,$(KERNEL_OBJECTS)): $(OBJ)/%.o: %
	$(call compile,$(OWN_FLAGS) $(KERNEL_FLAGS) $(STRICT))

$(EXTRA_OBJECTS): %.o: %
	$(call compile,$(OWN_FLAGS) $(KERNEL_FLAGS))

# Other rules may add objects to the kernel as prerequisites of $(IMAGE).
$(IMAGE): $(KERNEL_OBJECTS) $(EXTRA_OBJECTS) tools/image/kernel.ld tools/image/link.sh tools/image/with-libgcc.sh
	$(call progress,link,kernel)
	$(Q)CC=$(call quote,$(CROSS_CC) $(CROSS_FLAGS)) LD=$(CROSS_LD) BINUTILS=$(BINUTILS) \
	    sh tools/image/link.sh $(@D) $(LINK_OPTIONS) $(filter %.o,$^)

-include $(wildcard $(KERNEL_OBJECTS:%=%.d) $(EXTRA_OBJECTS:%=%.d))

# When an allocator gets an allocator_fast.h, all that was compiled with the default one is stale.
# ccache does not notice a new header either, but it notices the change of flags.
ifneq ($(wildcard kern/mm/$(ALLOC)/allocator_fast.h),)
.PHONY: kern/mm/kmem/allocator_fast.h
else
$(KERNEL_OBJECTS): OWN_FLAGS += -DDEFAULT_FAST_PATHS
endif

.PHONY: all image-path

all: $(IMAGE) ## build bin/kernel and bin/ucore.img
	$(Q)mkdir -p $(OUT)bin && for file in kernel ucore.img; do \
	    cmp -s $(LINKED)/$$file $(OUT)bin/$$file || { \
	    cp $(LINKED)/$$file $(OUT)bin/.$$$$ && mv $(OUT)bin/.$$$$ $(OUT)bin/$$file; } || exit; done

# For the host tools: builds, and says where the result is.
image-path: $(IMAGE)
	@echo $(IMAGE)
