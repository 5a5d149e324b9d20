"""Labs, mutants, submissions and archives. docs/course.md describes them; teach.py runs them."""
