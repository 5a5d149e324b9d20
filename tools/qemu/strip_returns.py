"""A filter for run-qemu.sh: takes out the CR that the kernel sends before each LF.

usage: strip_returns.py 'START|START...'
The kernel's output begins at the first line that has such a start. What the firmware prints
before it stays as it is, and so does any other CR. Nothing waits for the end of a line.
Every boot runs this, so it imports only modules that cost no time.
"""

import sys
import time

LOOK_BACK = 64  # bytes; more than the longest start
SOURCE = open(0, "rb", buffering=0)


def read() -> bytes:
    time.sleep(0.001)  # QEMU writes single bytes, and waking up for each is costly
    return SOURCE.read(65536) or b""


def write(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def copy_firmware(starts: bytes) -> bytes:
    """Returns what has been read of the kernel's output, and is not yet written."""
    recent = b"\n"
    while chunk := read():
        places = [(recent + chunk).find(b"\n" + start) for start in starts.split(b"|")]
        if max(places) >= 0:
            end = max(min(place for place in places if place >= 0) + 1 - len(recent), 0)
            write(chunk[:end])
            return chunk[end:]
        write(chunk)
        recent = (recent + chunk)[-LOOK_BACK:]
    return b""


def write_stripped(data: bytes) -> bytes:
    """Returns a last CR instead of writing it, because an LF may follow."""
    ready = data[:-1] if data.endswith(b"\r") else data
    write(ready.replace(b"\r\n", b"\n"))
    return data[len(ready):]


def main() -> None:
    held = write_stripped(copy_firmware(sys.argv[1].encode()))
    while chunk := read():
        held = write_stripped(held + chunk)
    write(held)


if __name__ == "__main__":
    main()
