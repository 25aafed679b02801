"""A scratch folder for a simulator, so that its build files stay out of the user's."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sdfir_codegen.verify.outcome import Mismatch


@contextmanager
def working_copy(folder: Path, files: Iterable[str]) -> Iterator[Path]:
    with TemporaryDirectory() as temporary:
        work = Path(temporary)
        for file in sorted(files):
            try:
                shutil.copyfile(folder / file, work / file)
            except OSError as error:
                raise Mismatch(f"cannot read {file}: {error.strerror}") from None
        yield work
