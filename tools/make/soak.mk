# The long tests, which CI does not run.

VARIABLES += CALLS SEED

.PHONY: soak matrix

soak: all ## torture 8 harts on 4 nodes with CALLS=100000000 calls
	$(Q)SMP=$${SMP:-8} NODES=$${NODES:-4} TIMEOUT=$${TIMEOUT:-3600} \
	    sh tools/run-qemu.sh $(IMAGE) "torture $${CALLS:-100000000} $${SEED:-1}"

matrix: ## try other machines, toolchains and firmware
	$(RUN_PYTHON) tests/run.py 'matrix_*.py'
