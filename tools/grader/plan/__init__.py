"""What is graded. Each module here has a function groups(kernel), and they run in name order."""

import importlib
import pkgutil

from ..model import Group, Kernel


def all_groups(kernel: Kernel) -> list[Group]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return [group for module in modules for group in module.groups(kernel) if group.items]
