# Runs the kernel. tools/qemu/run-qemu.sh reads the machine's variables from its environment, where make
# puts those of its command line.

VARIABLES += SMP NODES MEM NODE_MEM BOOTARGS ICOUNT INITRD BIOS QEMU QEMUFLAGS TIMEOUT CMD FINISHED

# A student's tree comes with the image of the finished kernel. Elsewhere the kernel is finished.
ifneq ($(filter-out 0 1,$(FINISHED)),)
$(error FINISHED=$(FINISHED): use 0 or 1)
endif
FINISHED_IMAGE := $(if $(filter 1,$(FINISHED)),$(wildcard labs/finished.img))
ifneq ($(and $(FINISHED_IMAGE),$(strip $(EXTRA)$(filter 1,$(KASAN) $(HARDEN))$(filter command,$(origin ALLOC)))),)
$(error FINISHED=1 boots a kernel that is already built, so leave EXTRA, KASAN, HARDEN and ALLOC out)
endif
ifeq ($(FINISHED)$(FINISHED_IMAGE)$(if $(wildcard lab.ini labs/term.mk),+),1+)
$(error FINISHED=1: this tree was handed out without the finished kernel)
endif
BUILT  := $(if $(FINISHED_IMAGE),,all)
BOOTED := $(or $(FINISHED_IMAGE),$(IMAGE))

.PHONY: qemu run

qemu: $(BUILT) ## boot, and show the K> monitor
	$(Q)sh tools/qemu/run-qemu.sh $(BOOTED)

run: $(BUILT) ## boot, run CMD='a; b', and power off
	$(if $(strip $(value CMD)),,$(error CMD is empty; try make run CMD='slabinfo; meminfo'))
	$(Q)sh tools/qemu/run-qemu.sh $(BOOTED) "$$CMD"
