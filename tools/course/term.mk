
# LAB names the labs for which the kernel is built from the student's files. Each of the others is
# built from its stand-in, if it has one.

is_unwritten = $(shell grep -ls '^[[:space:]]*UNWRITTEN' $(FILES_$(1)) /dev/null)

ifeq ($(strip $(LAB)),all)
OWN_LABS := $(TERM_LABS)
else ifneq ($(filter-out $(TERM_LABS),$(LAB)),)
$(error LAB=$(LAB): the labs of this tree are: $(TERM_LABS))
else ifneq ($(strip $(LAB)),)
OWN_LABS := $(LAB)
else
OWN_LABS := $(foreach lab,$(TERM_LABS),$(if $(call is_unwritten,$(lab)),,$(lab)))
endif

ifeq ($(origin ALLOC) $(words $(LAB)),file 1)
ALLOC := $(or $(ALLOC_$(strip $(LAB))),$(ALLOC))
endif

STOOD_IN := $(foreach lab,$(filter-out $(OWN_LABS),$(TERM_LABS)),\
                $(if $(wildcard labs/$(lab)/stand-in),$(lab)))

ifneq ($(and $(strip $(STOOD_IN)),$(filter debug $(if $(filter 1,$(FINISHED)),,qemu run),$(MAKECMDGOALS))),)
$(info Stand-ins take the place of your code for: $(strip $(STOOD_IN)). LAB.md explains them.)
endif

# $(call stand_ins,FOLDERS) gives the stand-ins of the files that lie in those folders.
stand_ins = $(foreach lab,$(STOOD_IN),$(foreach file,$(FILES_$(lab)),\
                $(if $(filter $(1:%=%/),$(dir $(file))),labs/$(lab)/stand-in/$(notdir $(file)))))

# kernel.mk reads these three.
LEFT_OUT         = $(foreach lab,$(STOOD_IN),$(FILES_$(lab)) $(EXACT_CHECKS_$(lab)))
STAND_IN_SOURCES = $(filter %.c,$(call stand_ins,$(KERNEL_DIRS)))
STAND_IN_DIRS    = $(sort $(dir $(filter %.h,$(call stand_ins,$(KERNEL_DIRS)))))
