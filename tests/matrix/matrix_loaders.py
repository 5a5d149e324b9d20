"""Another boot loader, and another board. Run with `make matrix`."""

from support.machines import MachineTest, kernel_image
from support.systems import debian_tree

WORKOUT = "check machine; check stress; run forktree"


class UBoot(MachineTest):
    def u_boot(self, *commands):
        """Types the commands at U-Boot's prompt, with the kernel's image at 0x84000000."""
        tree = debian_tree("u-boot", "bookworm", "--variant=extract", "--include=u-boot-qemu")
        process = self.start(
            image=tree / "usr/lib/u-boot/qemu-riscv64_smode/u-boot.bin", SMP=4, MEM="256M",
            QEMUFLAGS=f"-device 'loader,file={kernel_image()},addr=0x84000000,force-raw=on'")
        for command in "", *commands:
            self.read_until(process.stdout.fileno(), b"=> " if command else b"autoboot")
            process.stdin.write(command.encode() + b"\n")
            process.stdin.flush()
        output = process.communicate(timeout=240)[0]
        return process.returncode, output.decode(errors="replace").replace("\r\n", "\n")

    def test_booti_moves_the_image_to_its_place(self):
        status, output = self.u_boot(f"setenv bootargs '-- {WORKOUT}'",
                                     "booti 0x84000000 - $fdtcontroladdr")
        self.assertEqual(status, 0, output)
        self.assert_lines(output, "Moving Image from 0x84000000 to 0x80200000", "machine: harts 4,",
                          "check torture: passed")

    def test_go_does_not_and_is_refused(self):
        status, output = self.u_boot("go 0x84000000")
        self.assertEqual(status, 1, output)
        self.assertIn("cannot boot: the kernel was loaded at 0x84000000", output)


class SifiveU(MachineTest):
    def test_no_16550_a_hart_without_an_mmu_and_no_way_to_power_off(self):
        process = self.start(WORKOUT, SMP=5, MEM="256M", QEMUFLAGS="-machine sifive_u")
        output = self.read_until(process.stdout.fileno(), b"has stopped with status").decode()
        self.assert_lines(output, "machine: harts 4,", "check torture: passed",
                          "cannot power off: ")
        self.assertNotIn("failed: ", output)
