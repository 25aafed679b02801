"""A failed or interrupted write leaves all the old files or all the new ones."""

import os
import signal
from pathlib import Path

import pytest

from sdfir_codegen import InputError
from sdfir_codegen.emit.writer import write_files
from tests.cases import snapshot


@pytest.fixture
def files(tmp_path):
    write_files({tmp_path / "a.json": "old", tmp_path / "c/a.c": "old"}, tmp_path)
    (tmp_path / "c/notes.txt").write_text("the user's")
    return {tmp_path / name: "new" for name in ("a.json", "c/a.c", "v/a.v")}


def on_call(monkeypatch, method, number, action):
    original, calls = getattr(Path, method), []

    def patched(*arguments):
        calls.append(arguments)
        if len(calls) == number:
            action()
        return original(*arguments)

    monkeypatch.setattr(Path, method, patched)


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize("method", ["write_bytes", "replace"])
def test_a_failure_at_any_step_restores_everything(tmp_path, files, monkeypatch, method, number):
    def fail():
        raise OSError(28, "No space left on device")

    before = snapshot(tmp_path)
    on_call(monkeypatch, method, number, fail)
    with pytest.raises(InputError, match="No space left"):
        write_files(files, tmp_path)
    assert snapshot(tmp_path) == before
    assert not (tmp_path / "v").exists()


def test_an_interrupt_waits_for_the_last_file(tmp_path, files, monkeypatch):
    on_call(monkeypatch, "replace", 2, lambda: os.kill(os.getpid(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    with pytest.raises(KeyboardInterrupt):
        write_files(files, tmp_path)
    signal.signal(signal.SIGINT, before)
    texts = {path: path.read_text() for path in snapshot(tmp_path)}
    assert texts == {**files, tmp_path / "c/notes.txt": "the user's"}


def test_a_folder_in_the_way_changes_nothing(tmp_path, files):
    (tmp_path / "v/a.v").mkdir(parents=True)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=r"a\.v"):
        write_files(files, tmp_path)
    assert snapshot(tmp_path) == before


def test_only_changed_files_are_touched_and_links_and_modes_stay(tmp_path, files):
    real = tmp_path / "real.c"
    (tmp_path / "c/a.c").rename(real)
    (tmp_path / "c/a.c").symlink_to(real)
    real.chmod(0o640)
    assert write_files(files, tmp_path) == list(files)
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o640)
    before = snapshot(tmp_path)
    assert write_files(files, tmp_path) == []
    assert snapshot(tmp_path) == before
