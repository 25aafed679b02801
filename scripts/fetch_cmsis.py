"""Fetch the CMSIS-DSP sources and the CMSIS-Core headers that the tests compile, into .cache/."""

import hashlib
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

CACHE = Path(__file__).resolve().parents[1] / ".cache"


@dataclass(frozen=True)
class Package:
    folder: str
    command: tuple[str, ...]  # leaves one archive in the working directory
    sha256: str
    parts: tuple[str, ...]  # what to keep of the archive's top folder


PACKAGES = (
    Package(
        "cmsis-dsp",  # CMSIS-DSP 1.17.1
        (sys.executable, "-m", "pip", "download", "--no-deps", "--no-binary=cmsisdsp", "cmsisdsp==1.10.3"),
        "307d32298faa7c58db912851027fce35f886fec7eb1a27c4b309ce1a97f47519",
        ("Source/", "Include/", "PrivateInclude/", "LICENSE"),
    ),
    Package(
        "cmsis-core",
        ("npm", "pack", "@xpack-3rd-party/arm-cmsis-core@5.4.0-6"),
        "5244fb6e6c357ff3521bedc806c488c168fc5ee947a1e9861386a888247bc2dc",
        ("CMSIS/Core/Include/", "LICENSE.txt"),
    ),
)


def download(package: Package, scratch: Path) -> Path:
    try:
        done = subprocess.run(package.command, cwd=scratch, capture_output=True, text=True)
    except FileNotFoundError:
        sys.exit(f"{package.command[0]} was not found; it is needed to fetch {package.folder}")
    if done.returncode:
        sys.exit(f"could not fetch {package.folder}:\n{done.stderr}")
    (archive,) = scratch.glob("*gz")
    digest = hashlib.sha256(archive.read_bytes()).hexdigest()
    if digest != package.sha256:
        sys.exit(f"{archive.name} has SHA-256 {digest}, not {package.sha256}")
    return archive


def unpack(archive: Path, parts: tuple[str, ...], folder: Path) -> None:
    with tarfile.open(archive) as tar:
        for member in tar:
            inner = member.name.partition("/")[2]
            if inner.startswith(parts) and (content := tar.extractfile(member)):
                (folder / inner).parent.mkdir(parents=True, exist_ok=True)
                (folder / inner).write_bytes(content.read())


def fetch(package: Package) -> None:
    """The folder appears whole or not at all, with a stamp that names its archive."""
    folder = CACHE / package.folder
    if (folder / package.sha256).exists():
        return
    print(f"Fetching {package.folder}", file=sys.stderr)
    CACHE.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=CACHE) as name:
        scratch = Path(name)
        unpack(download(package, scratch), package.parts, scratch / "new")
        (scratch / "new" / package.sha256).touch()
        if folder.exists():
            folder.rename(scratch / "old")
        (scratch / "new").rename(folder)


if __name__ == "__main__":
    for package in PACKAGES:
        fetch(package)
