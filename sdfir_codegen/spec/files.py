"""Reading a user's file, within a limit on its size."""

from pathlib import Path

from sdfir_codegen.errors import InputError
from sdfir_codegen.spec.limits import MAX_FILE_BYTES


def read_bytes(path: Path, fix: str) -> bytes:
    """The file's content. `fix` is the advice for one that cannot be read."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {reason}", fix=fix) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError("the file is larger than the limit of 1 MB", fix="check that it is the right file")
    return data


def decode(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("the file is not UTF-8 text", fix="save it as UTF-8") from None
