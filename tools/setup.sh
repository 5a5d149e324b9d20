#!/bin/sh
# Installs what is missing to build, run and test the kernel. Elsewhere than on Debian and Ubuntu,
# it says what to install.
set -eu
missing=

have() {
    command -v "$1" >/dev/null 2>&1
}

# need COMMAND PACKAGE
need() {
    have "$1" || missing="$missing $2"
}

have_cross_compiler() {
    for prefix in ${GCCPREFIX:-riscv64-unknown-elf- riscv64-elf- riscv64-linux-gnu-}; do
        have "${prefix}gcc" && return
    done
    return 1
}

have_sanitizers() {
    have clang && echo 'int main(void) { return 0; }' |
        clang -fsanitize=address -x c - -o /dev/null 2>/dev/null
}

find_missing() {
    need make make
    have_cross_compiler || missing="$missing gcc-riscv64-unknown-elf"
    have "${QEMU:-qemu-system-riscv64}" || missing="$missing QEMU opensbi"
    need python3 python3
    # The rest is for `make test`, `make lint` and `make gdb`.
    need git git
    need clang clang
    have_sanitizers || missing="$missing libclang-rt-dev"
    need ld.lld lld
    need llvm-cov llvm
    need dtc device-tree-compiler
    need gdb-multiarch gdb-multiarch
    have chromium-browser || have google-chrome || need chromium chromium
    need clang-format clang-format
    need clang-tidy clang-tidy
    need flake8 flake8
    need mypy mypy
    need shellcheck shellcheck
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

is_available() {
    apt-cache policy "$1" 2>/dev/null | grep -q 'Candidate: [0-9]'
}

install() {
    as_root apt-get update -qq || echo "setup: going on with the package lists as they are" >&2
    packages=
    for package in $missing; do
        if [ "$package" = QEMU ]; then
            # Debian 13 has moved RISC-V to a package of its own.
            if is_available qemu-system-riscv; then package=qemu-system-riscv; else package=qemu-system-misc; fi
        fi
        if is_available "$package"; then
            packages="$packages $package"
        else
            echo "setup: this system has no package $package; what needs it will say so" >&2
        fi
    done
    [ -n "$packages" ] || return 0
    echo "setup: installing$packages"
    # shellcheck disable=SC2086 # several packages
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages
}

advise() {
    echo "setup: $1. Missing, by their Debian names:$missing" >&2
    cat >&2 <<'ADVICE'
To boot the kernel you need GNU Make, a RISC-V GCC and qemu-system-riscv64:
  Debian, Ubuntu  apt-get install make gcc-riscv64-unknown-elf qemu-system-misc opensbi
                  (Debian 13: qemu-system-riscv)
  Fedora          dnf install make gcc-riscv64-linux-gnu qemu-system-riscv
  Arch            pacman -S make riscv64-elf-gcc qemu-system-riscv
  macOS           brew install make riscv64-elf-gcc qemu
`make grade` also needs Python 3.9 or later. The rest is for `make test` and `make lint`.
ADVICE
    # What only the tests need must not keep anyone from `make qemu`.
    case "$missing " in *' make '* | *' gcc-riscv64'* | *' QEMU '*) exit 1 ;; esac
}

find_missing
if [ -z "$missing" ]; then
    echo "setup: everything is installed"
elif ! have apt-get; then
    advise "this system has no apt-get"
elif [ "$(id -u)" -ne 0 ] && ! have sudo; then
    advise "installing needs root, and there is no sudo"
else
    install
fi
