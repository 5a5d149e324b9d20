"""The mistakes of test_mistakes.py, with other compilers. Run with `make matrix`."""

from support.mistakes import MistakesTest
from support.systems import need


class OtherCompilers(MistakesTest):
    seconds = 90

    def test_clang(self):
        need("clang", "ld.lld")
        self.commit_all({}, LLVM="1")

    def test_clang_without_optimisation(self):
        need("clang", "ld.lld")
        self.commit_all({}, LLVM="1", DEFS="-O0")

    def test_a_linux_compiler(self):
        need("riscv64-linux-gnu-gcc")
        self.commit_all({}, GCCPREFIX="riscv64-linux-gnu-")
