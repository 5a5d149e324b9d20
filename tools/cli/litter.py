"""What systems and editors leave beside a user's files. Every tool ignores it, and so does git."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Iterable

LITTER = ("._*", ".DS_Store", "__MACOSX", ".AppleDouble",  # macOS
          "*Zone.Identifier", "*com.dropbox.attrs", "[Tt]humbs.db", "[Dd]esktop.ini",  # Windows
          "*~", "*.bak", "*.orig", "*.rej", ".*.sw?", "[#]*#", ".#*", "~$*", ".~lock.*")  # editors


def is_litter(name: str) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in LITTER)


def without_litter(paths: Iterable[Path]) -> list[Path]:
    """Sorted. Unlike make and the shell, Python finds ._a.c with the pattern *.c."""
    return sorted(path for path in paths if not is_litter(path.name))
