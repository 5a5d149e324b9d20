# METER=1: the kernel by which an allocator's design is scored. kern/bench/meter/meter.h explains it.
# It leaves the allocator's own checks and pictures out, and so is scored on the allocator alone.

VARIABLES += METER

ifeq ($(METER),1)

# The allocator's folders are searched first, so its headers could replace those of the checks.
OWN_HEADERS := $(filter-out allocator_fast.h,$(notdir $(wildcard $(ALLOC_DIRS:%=%/*.h))))
HIDDEN_HEADERS := $(wildcard $(foreach folder,$(SHARED_DIRS),$(OWN_HEADERS:%=$(folder)/%)))
ifneq ($(HIDDEN_HEADERS),)
$(error error: a header of kern/mm/$(ALLOC) has the same name as $(HIDDEN_HEADERS); rename yours)
endif

# An allocator's headers put static data into kmem's objects too.
METERED := $(call objects_of,$(filter $(addsuffix /%,kern/mm/kmem $(ALLOC_DIRS)),\
                                      $(filter-out kern/mm/kmem/kmem_cpus.c,$(KERNEL_SOURCES))))

# size leaves `common` variables out, because only the linker gives them room: once for each name.
STATIC_SIZE = $$({ $(BINUTILS)size $(METERED); $(BINUTILS)nm -P -t d $(METERED); } | awk \
    '$$2 ~ /^[Cc]$$/ && !seen[$$1]++ { sum += $$4 } $$1 ~ /^[0-9]+$$/ { sum += $$2 + $$3 } END { print sum }')

LINK_OPTIONS = $(addprefix --wrap=,kmem_init kmem_cache_create relay_run counted_alloc counted_free \
                   buddy_alloc buddy_free_run zone_take_block zone_give_block) \
               --defsym=allocator_static_size=$(STATIC_SIZE)

endif
