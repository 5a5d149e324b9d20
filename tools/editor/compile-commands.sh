#!/bin/sh
# usage: compile-commands.sh FILE ALLOCATOR FLAG...
# Writes a compilation database with every source and header of the kernel. A file in an allocator's
# folder is read with that allocator's headers, and any other file with those of ALLOCATOR.
set -eu
export LC_ALL=C
database=$1 chosen=$2
shift 2

# Prints each argument as a JSON string, and a comma.
strings() {
    printf '%s\n' "$@" | sed 's/[\\"]/\\&/g; s/.*/"&",/' | tr '\n' ' '
}

# allocator_of FILE
allocator_of() {
    folder=${1#kern/mm/}
    folder=${folder%%/*}
    case $1 in
    labs/*) sed -n 's/^allocator = \([A-Za-z0-9_-]*\).*/\1/p' "${1%/stand-in/*}/lab.ini" ;;
    kern/mm/slub_common/*)
        grep -l 'USES_SLUB_COMMON  *1' "kern/mm/$chosen/allocator_types.h" kern/mm/*/allocator_types.h |
            sed 's|^kern/mm/||; s|/.*||; q'
        ;;
    *) if [ -f "kern/mm/$folder/allocator_types.h" ]; then echo "$folder"; else echo "$chosen"; fi ;;
    esac
}

# Names that make could not build, such as those of editors' backups, are left out.
sources() {
    for folder in kern libs labs/*/stand-in; do
        [ ! -d "$folder" ] || find "$folder" -name '[!.]*.[ch]'
    done | grep -v '[^A-Za-z0-9_./+-]' | sort
}

# entry FILE
entry() {
    allocator=$(allocator_of "$1")
    own=kern/mm/$allocator
    printf '{"directory": %s"file": "%s",\n "arguments": ["clang", ' "$directory" "$1"
    case $1 in
    */host/*) printf '"-Itests/host", ' ;;
    esac
    printf '"-DALLOCATOR_NAME=\\"%s\\"", ' "$allocator"
    printf '"-I%s", ' "$own" "$own/check" "$own/explain"
    printf %s "$flags"
    case $1 in
    *.h) printf '"-xc-header", "-Wno-unused-function", ' ;;
    esac
    printf '"-c", "%s"]}' "$1"
}

directory=$(strings "$(pwd -P)") flags=$(strings "$@") separator='['
trap 'rm -f "$database.$$"' EXIT
sources | while read -r file; do
    echo "$separator"
    entry "$file"
    separator=,
done >"$database.$$"
printf '\n]\n' >>"$database.$$"
mv "$database.$$" "$database"
echo "wrote $database, for ALLOC=$chosen"
