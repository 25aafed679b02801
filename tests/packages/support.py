"""Packages of filters that need no solver."""

from tests.support import write_target

PACKAGES = ("arduino", "esp-idf", "zephyr")


def as_package(package):
    """The `target` of `make_design`."""
    return {"c": {"package": package}}


def write_package(design, out):
    """Returns the package's own folder."""
    package = design.settings.target["c"]["package"]
    prefix = "" if package == "arduino" else "sdfir_"
    return write_target(design, "c", out) / package / f"{prefix}{design.name}"
