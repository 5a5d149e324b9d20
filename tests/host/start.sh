#!/bin/sh
# usage: start.sh PROGRAM 'COMMAND; COMMAND'
# ThreadSanitizer dies before main() if the C library lands outside the addresses that it expects.
# With vm.mmap_rnd_bits=32 that happens about nine times in ten. Containers forbid switching the
# randomization off, so this tries until the program says that it has started.
set -u
attempts=0
while [ $attempts -lt 500 ]; do
    { said=$(SAY_STARTED=1 "$@" 2>&1 >&3); } 3>&1
    status=$?
    case $said in *started) exit $status ;; esac
    attempts=$((attempts + 1))
done
echo "set-up error: $1 does not start: $said" >&2
exit 2
