# Linux as the yardstick. Its build is kept under build/, which `make clean` leaves alone.

VARIABLES += LINUX LINUX_BUILD LINUX_SOURCES LINUX_OPTIONS RUNS

.PHONY: bench-linux

bench-linux: ## build Linux, and run the workloads on both kernels in turn
	$(RUN_PYTHON) tools/bench_linux.py
