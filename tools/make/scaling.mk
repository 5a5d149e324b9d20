.PHONY: bench-scaling

bench-scaling: ## time two harts against one, more live objects, and the boot
	$(RUN_PYTHON) tools/bench_scaling.py
