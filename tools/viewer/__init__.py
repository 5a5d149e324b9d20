"""`make view`: reads a scenario, records it in QEMU, and writes the page."""
