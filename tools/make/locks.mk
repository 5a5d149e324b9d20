# The allocators do not note where they mask interrupts: see kern/sync/irq.h.
$(OBJ)/kern/mm/%.o $(SHARED_OBJ)/kern/mm/%.o: KERNEL_FLAGS += -DALLOCATOR_CODE
