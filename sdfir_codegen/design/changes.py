"""Variants of a spec, for advice and for the changes that a refusal names."""

from dataclasses import replace
from typing import Any

from sdfir_codegen.spec.checked import Spec

Changes = dict[str, Any]  # "section.key" to its new value

_LIFTED = {"max_gain": None, "dc_gain": "free", "linear_phase": False}


def changed(spec: Spec, changes: Changes) -> Spec:
    """Only for keys that do not affect the analog systems."""
    settings = spec.settings
    for key, value in changes.items():
        section, name = key.split(".")
        settings = settings.model_copy(
            update={section: getattr(settings, section).model_copy(update={name: value})}
        )
    return replace(spec, settings=settings)


def lifted_constraints(spec: Spec) -> Changes:
    """Each constraint that the spec states, with the value that lifts it."""
    design = spec.settings.design
    return {f"design.{key}": free for key, free in _LIFTED.items() if getattr(design, key) != free}
