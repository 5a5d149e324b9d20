# Scores and figures. The tools build the kernel themselves.

VARIABLES += JOBS

RUN_PYTHON = $(if $(call have,$(PYTHON)),$(Q)$(PYTHON) -B,\
                  $(error set-up error: $(PYTHON) is not installed; run tools/setup.sh, or set PYTHON))

.PHONY: grade bench

grade: ## score the kernel
	$(RUN_PYTHON) tools/grade.py

bench: ## count instructions, beside Linux's
	$(RUN_PYTHON) tools/bench.py
