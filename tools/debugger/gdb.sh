#!/bin/sh
# usage: gdb.sh LINK
# Connects gdb to the machine that debug.sh has started.
set -eu
link=$1

fail() {
    echo "$*" >&2
    exit 2
}

# can GDB COMMAND
can() {
    "$1" -nx -batch -ex "$2" >/dev/null 2>&1
}

# Prefers one with Python, which the kmem commands need.
find_gdb() {
    gdb=
    set -- gdb-multiarch "${GCCPREFIX:-}gdb" riscv64-unknown-elf-gdb riscv64-elf-gdb \
        riscv64-linux-gnu-gdb gdb
    [ -z "${GDB:-}" ] || set -- "$GDB"
    for name in "$@"; do
        can "$name" 'set architecture riscv:rv64' || continue
        gdb=$name
        can "$name" 'python pass' && return
    done
    [ -n "$gdb" ] || fail "set-up error: no gdb for RISC-V was found (tried: $*); run tools/setup.sh, or set GDB"
    echo "warning: $gdb has no Python, so there are no kmem commands" >&2
    return 1
}

commands=
if find_gdb; then commands=$(dirname "$0")/kmem.py; fi

# The link is there a moment before QEMU has made the socket.
for _ in 1 2 3 4 5 6 7 8 9 10; do
    if [ -S "$link/socket" ] || [ ! -d "$link" ]; then break; fi
    sleep 1
done
[ -S "$link/socket" ] || fail "no machine waits for gdb: run 'make debug' in another terminal first"
session=$(readlink "$link")

eval "set -- ${GDBFLAGS:-}"
exec "$gdb" -quiet "$session/kernel" -ex 'set remotetimeout 30' ${commands:+-x "$commands"} \
    -ex "target remote $session/socket" "$@"
