"""Reading a file within a limit, writing one whole or not at all, and finding those that ship."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from crp_xl.errors import InputError
from crp_xl.files import limits


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read a file into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"There is no file {path}.") from None
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror or error
        raise InputError(f"Cannot read {path}: {reason}.") from None


def read_bytes(path: Path) -> bytes:
    """The whole of a file that is not too large."""
    with reading(path):
        limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
        return path.read_bytes()


def signature(path: Path) -> bytes:
    """The first four bytes, which tell a file's format whatever its name says."""
    with reading(path), path.open("rb") as file:
        return file.read(4)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    scratch = target.with_name(f".{target.stem}.{secrets.token_hex(4)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        advice = " Close it if it is open." if isinstance(error, PermissionError) else ""
        raise InputError(f"Cannot write {path}: {error.strerror or error}.{advice}") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file atomically."""
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def shipped(folder: str) -> Path:
    """`workbooks` or `templates`: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder
