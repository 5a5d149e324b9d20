"""Writes source archives."""

import io
import os
import tarfile
import time
import zlib
from pathlib import Path

from cli.settings import SetupError

from .sources import File, Files, refuse_among_sources

TAR_ENDINGS = (".tar.gz", ".tgz")


def packed(files: Files, top: str) -> bytes:
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz", compresslevel=6) as archive:
        for name, file in files.items():
            member = tarfile.TarInfo(f"{top}/{name}")
            member.size = len(file.data)
            member.mode = 0o755 if file.executable else 0o644
            # A day ago: make warns about files from the future, and clocks differ.
            member.mtime = int(time.time()) - 24 * 3600
            archive.addfile(member, io.BytesIO(file.data))
    return stream.getvalue()


def unpacked(path: Path) -> Files:
    """The reverse of packed(), for an archive that can be trusted."""
    try:
        with tarfile.open(path) as archive:
            return {member.name.partition("/")[2]: File(stream.read(), bool(member.mode & 0o100))
                    for member in archive if (stream := archive.extractfile(member))}
    except (tarfile.TarError, zlib.error, EOFError):
        raise SetupError(f"{path} is damaged; copy it from the tree that you were given") from None


def write_archive(files: Files, top: str, path: Path) -> None:
    if not path.name.endswith(TAR_ENDINGS):
        raise SetupError(f"OUT={path}: give a folder that exists, or a name that ends in .tar.gz")
    write_whole(packed(files, top), path)


def write_whole(data: bytes, path: Path) -> None:
    refuse_among_sources(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(data)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
