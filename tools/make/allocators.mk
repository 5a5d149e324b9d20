# What only some allocators offer. docs/slab-and-slob.md has the whole list.

ifeq ($(HARDEN),1)
ifneq ($(ALLOC),slub)
$(error ALLOC=$(ALLOC) does not offer HARDEN=1, which hardens SLUB's freelists)
endif
endif
