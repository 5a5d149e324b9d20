# KASAN=1: the compiler checks each load and store. kern/mm/kasan/sanitizer.h explains the design.

VARIABLES += KASAN

ifeq ($(KASAN),1)

# Code that must touch free memory is not checked: the allocators, their stand-ins in a lab, and
# what they call with such memory.
UNCHECKED := $(filter-out kern/mm/vm/%,$(filter kern/mm/%,$(KERNEL_SOURCES))) labs/% \
             kern/sync/% libs/string.c %.S
# Neither is the code that prints reports, or searches memory for them.
UNCHECKED += kern/debug/% kern/driver/console.c kern/schedule/watchdog.c kern/mm/vm/lock_search.c
# These show or test an allocator's inner state, so their calls go straight to it.
UNCHECKED += kern/monitor/scenario/% \
             $(addprefix kern/check/,check_debug.c check_blocks.c staged_%)
CHECKED_OBJECTS := $(call objects_of,$(filter-out $(UNCHECKED),$(KERNEL_SOURCES))) $(EXTRA_OBJECTS)

# Each access becomes a call, and stacks and static data get no red zones.
ifeq ($(LLVM),1)
# clang 14 takes the option for this target only behind -Xclang.
SANITIZE_FLAGS := -Xclang -fsanitize=kernel-address -Xclang -fsanitize-recover=kernel-address \
                  $(addprefix -mllvm -asan-,instrumentation-with-call-threshold=0 stack=0 globals=0)
else
SANITIZE_FLAGS := -fsanitize=kernel-address \
                  $(addprefix --param=asan-,instrumentation-with-call-threshold=0 stack=0 globals=0)
endif

# Some compilers only warn that they lack the option, so this looks at the code that comes out.
ifeq ($(MISSING_TOOL)$(shell echo 'int f(int *p) { return *p; }' | \
        $(CROSS_CC) $(SANITIZE_FLAGS) -S -x c - -o - 2>/dev/null | grep -o __asan_load4_noabort),)
$(error KASAN=1 needs -fsanitize=kernel-address, which $(firstword $(CROSS_CC)) does not have for \
        RISC-V; use GCC 12 or later)
endif

# In a checked object file, a call of kmalloc becomes a call of checked_kmalloc, and so on. Renaming
# after the compiler has run also catches the calls of memcpy that the compiler itself adds.
CHECKED_CALLS := $(shell sed -n 's/^[a-z].*CHECKED(\([a-z_]*\)).*/\1/p' kern/mm/kasan/*.c)
RENAMES := $(SHARED_OBJ)/renames-$(call checksum,$(CHECKED_CALLS) $(SANITIZE_FLAGS))

$(RENAMES):
	$(Q)mkdir -p $(@D) && for name in $(CHECKED_CALLS); do echo $$name checked_$$name; done \
	    >$@.$$$$ && mv $@.$$$$ $@

$(CHECKED_OBJECTS): $(RENAMES)
$(CHECKED_OBJECTS): KERNEL_FLAGS += $(SANITIZE_FLAGS) -fno-optimize-sibling-calls
$(CHECKED_OBJECTS): after_compiling = \
    $(BINUTILS)objcopy --redefine-syms=$(RENAMES) -R .init_array.1 -R .rela.init_array.1 $@.$$$$ &&

endif
