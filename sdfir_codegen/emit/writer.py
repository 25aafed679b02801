"""Writing a set of files so that a failure or an interrupt leaves either all the old ones or all the new."""

import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from sdfir_codegen.errors import InputError


def stale_files(files: Mapping[Path, str]) -> list[Path]:
    """Those that are missing or hold something else."""

    def is_current(path: Path) -> bool:
        try:
            return path.read_bytes() == files[path].encode()
        except OSError:
            return False

    return [path for path in files if not is_current(path)]


def write_files(files: Mapping[Path, str], folder: Path) -> list[Path]:
    """Returns the files that changed; the others keep their time. Runs into one `folder` take turns."""
    path = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder), _signals_deferred(), ExitStack() as undo:
            changed, staged = stale_files(files), []
            for path in changed:
                staged.append(_stage(path.resolve(), files[path], undo))
            for path, (new, old) in zip(changed, staged, strict=True):
                target = path.resolve()
                new.replace(target)
                undo.callback(partial(old.replace, target) if old else target.unlink)
            undo.pop_all()
            for _, old in staged:
                if old:
                    old.unlink()
            return changed
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write: {reason}", file=str(path), fix="choose another --out") from None


def _stage(path: Path, text: str, undo: ExitStack) -> tuple[Path, Path | None]:
    """The new content beside its place, and a copy of the old to go back to."""
    for parent in reversed(path.parents):
        if not parent.is_dir():
            parent.mkdir(exist_ok=True)
            undo.callback(_remove_if_empty, parent)
    new, old = (path.with_name(f".{secrets.token_hex(8)}.{kind}") for kind in ("new", "old"))
    undo.callback(new.unlink, missing_ok=True)
    new.write_bytes(text.encode())
    if not path.exists():
        return new, None
    undo.callback(old.unlink, missing_ok=True)
    shutil.copy2(path, old)
    shutil.copymode(path, new)
    return new, old


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The lock is on the folder itself, so it leaves no file. Without it each file is still whole."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            with suppress(OSError):  # some network file systems have no locks
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield


@contextmanager
def _signals_deferred() -> Iterator[None]:
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {
        number: signal.signal(number, lambda received, _: caught.append(received)) for number in numbers
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for received in caught:
            signal.raise_signal(received)
