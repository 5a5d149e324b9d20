"""What the viewer's tests and tests/tools/measure_viewer.py share."""

import random
from pathlib import Path

from support import make


def random_scenario(steps, size, show_every=0):
    """Calls on four CPUs, first mostly allocations and then mostly frees."""
    chance, live, lines = random.Random(1), [], [f"create demo {size}"]
    for step in range(2, steps + 1):
        cpu = chance.randrange(4)
        if show_every and step % show_every == 0:
            lines.append("show demo")
        elif live and chance.random() < (0.3 if step < steps * 2 / 3 else 0.7):
            lines.append(f"free {live.pop(chance.randrange(len(live)))} cpu={cpu}")
        else:
            live.append(f"o{step}")
            lines.append(f"alloc demo o{step} cpu={cpu}")
    return "\n".join(lines) + "\n"


def make_page(target="view", **variables):
    status, output = make(target, **variables)
    assert status == 0, output
    return Path(output.splitlines()[-1])
