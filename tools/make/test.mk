# The project's own tests and style checks.

VARIABLES += TESTS JUNIT

.PHONY: test lint format

test: ## run the tests; TESTS='word ...' chooses by name
	$(RUN_PYTHON) tests/run.py

lint: ## run clang-format, clang-tidy, flake8, mypy and shellcheck
	$(Q)sh tools/lint.sh

format: ## lay the C sources out with clang-format
	$(Q)sh tools/lint.sh format
