# Linux allocation traces.

VARIABLES += TRACE CHART

.PHONY: replay compare

replay: ## replay the Linux allocation trace TRACE=file
	$(RUN_PYTHON) tools/replay.py

compare: ## compare SLUB, SLAB and SLOB, in a table and a chart
	$(RUN_PYTHON) tools/compare.py
