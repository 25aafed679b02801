"""What the spec stage hands on."""

from dataclasses import dataclass

from sdfir_codegen.spec.settings import Settings
from sdfir_codegen.spec.system import System


@dataclass(frozen=True)
class Spec:
    """Checked settings, and the four analog systems that they describe."""

    settings: Settings
    filter: System
    input: System
    antialias: System
    reconstruction: System
