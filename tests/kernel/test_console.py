"""The bytes that reach a serial port, a pipe and a terminal, and a machine that falls silent."""

import os
import pty

from support.machines import MachineTest

HINT = b"Try NODES=1: RustSBI-QEMU"


class LineEnds(MachineTest):
    def test_the_port_gets_cr_lf_and_a_pipe_gets_lf(self):
        # The up arrow makes the monitor send a CR of its own, which must stay.
        process = self.start(SMP=1)
        firmware, _, kernel = process.communicate(b"help exit\n\033[A\n")[0].partition(b"machine: ")
        self.assertTrue(firmware.endswith(b"\r\n"), firmware)
        self.assertIn(b"\ncheck_kmem() succeeded!\n", kernel)
        self.assertIn(b"\rK> help exit", kernel)
        self.assertNotIn(b"\r\n", kernel)

        log = self.scratch() / "port"
        self.boots("help", QEMUFLAGS=f"-set 'chardev.console.logfile={log}'",
                   **self.bare_firmware())
        self.assertRegex(log.read_bytes(), rb"\A([^\r\n]*\r\n){10,}\Z")

    def test_a_prompt_arrives_and_the_status_is_kept_with_and_without_python(self):
        for python in "python3", "no-such-python":
            process = self.start(PYTHON=python, SMP=1)
            self.assertIn(b"succeeded!\nK> ", self.read_until(process.stdout.fileno(), b"K> "))
            self.assertEqual(self.boot("nosuch", PYTHON=python, SMP=1)[0], 1)


class Silence(MachineTest):
    seconds = 14

    def test_a_silent_firmware_is_explained_at_the_time_limit(self):
        firmware = self.bare_firmware("-DSILENT")
        for nodes in 1, 2:
            status, output = self.boot("exit", **{**firmware, "NODES": nodes, "TIMEOUT": 1})
            self.assertEqual(status, 124)
            self.assertIn("The kernel has printed nothing", output)
            self.assertEqual(HINT.decode() in output, nodes == 2)

    def test_and_at_a_terminal_but_not_if_the_kernel_has_started(self):
        terminal, device = pty.openpty()
        self.addCleanup(os.close, terminal)
        self.addCleanup(os.close, device)
        working = self.start(**self.bare_firmware(), SMP=1)
        self.read_until(working.stdout.fileno(), b"K> ")
        silent = self.start(stdin=device, stdout=device,
                            **{**self.bare_firmware("-DSILENT"), "NODES": 2})
        self.read_until(terminal, HINT)
        os.write(terminal, b"\x01x")
        self.assertEqual(silent.wait(60), 0)
        self.assertEqual(working.communicate()[1], b"")

    def test_a_failure_to_power_off_is_reported(self):
        tree = self.edited_tree(("sifive,test", "other,test"))
        process = self.start("nosuch", **{**tree, **self.bare_firmware()})
        self.assertIn(b"\ncannot power off: ",
                      self.read_until(process.stdout.fileno(), b"has stopped with status 1.\n"))
