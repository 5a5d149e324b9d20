"""`make grade`. plan/ says what is graded, runner.py runs it, and report.py shows the result."""
