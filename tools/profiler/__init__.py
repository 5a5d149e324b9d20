"""Counts instructions and moved cache lines, by function and by source line."""
