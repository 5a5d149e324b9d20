"""The commands that `make gdb` loads. They only read memory, and trust no pointer in it."""
