# Finds the cross compiler, and chooses its flags.

# Those of some commands that are installed.
have = $(shell $(foreach tool,$(1),! command -v $(tool) >/dev/null || echo '$(tool)';))

ifeq ($(LLVM),1)
CROSS_CC := clang --target=riscv64-unknown-elf
CROSS_LD := ld.lld
BINUTILS := llvm-
# lld 14 cannot relax.
TOOLCHAIN_FLAGS := -mno-relax
else
ifneq ($(filter-out 0,$(LLVM)),)
$(error LLVM=$(LLVM): use LLVM=1 for clang and lld, or leave it out)
endif
PREFIXES := riscv64-unknown-elf- riscv64-elf- riscv64-linux-gnu-
ifndef GCCPREFIX
GCCPREFIX := $(firstword $(patsubst %gcc,%,$(call have,$(PREFIXES:%=%gcc))) $(PREFIXES))
endif
CROSS_CC := $(GCCPREFIX)gcc
CROSS_LD := $(GCCPREFIX)ld
BINUTILS := $(GCCPREFIX)
# Or the compiler turns memset's own loop into a call to memset.
TOOLCHAIN_FLAGS := -fno-tree-loop-distribute-patterns
endif

# Expanded by the rules that compile, so that `make help` and `make clean` need no compiler.
TOOLS := $(firstword $(CROSS_CC)) $(CROSS_LD) $(BINUTILS)nm $(BINUTILS)addr2line
MISSING_TOOL := $(firstword $(filter-out $(call have,$(TOOLS)),$(TOOLS)))
require_toolchain = $(if $(MISSING_TOOL),$(error set-up error: $(MISSING_TOOL) is not installed; \
                         run `tools/setup.sh run`, or set GCCPREFIX))

# Newer assemblers want the CSR instructions named, and older ones reject the name.
ISA := $(shell $(CROSS_CC) -march=rv64imac_zicsr_zifencei -mabi=lp64 -c -x assembler /dev/null \
               -o /dev/null 2>/dev/null && echo rv64imac_zicsr_zifencei || echo rv64imac)

WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers

# Distributions' compilers default to PIE and a stack protector, which need a run-time library.
# With DWARF 5, addr2line 2.40 names the wrong file for the first function of an included file.
CROSS_FLAGS := -std=gnu11 -O2 -gdwarf-4 -march=$(ISA) -mabi=lp64 -mcmodel=medany -ffreestanding \
               -fno-pie -fno-stack-protector -fno-common -fno-strict-aliasing \
               $(TOOLCHAIN_FLAGS) $(WARNINGS)
