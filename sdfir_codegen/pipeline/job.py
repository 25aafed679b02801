"""From a spec or a design file to a design: stored if there is one, else new."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sdfir_codegen.chain import Feature
from sdfir_codegen.design_file.document import design_path, load_design
from sdfir_codegen.emit.registry import check_before_solving, check_settings
from sdfir_codegen.emit.target import Target, builtin_names, load_target, target_options
from sdfir_codegen.errors import InputError, blaming, suggest
from sdfir_codegen.progress import Progress
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.spec.checked import Spec
from sdfir_codegen.spec.load import Source, Stated, read_settings
from sdfir_codegen.spec.settings import Settings

if TYPE_CHECKING:
    from sdfir_codegen.sizing.advice import Advice


@dataclass(frozen=True)
class Job:
    """What the user stated, and the design if they gave a design file."""

    stated: Stated
    given: QuantizedDesign | None = None

    @staticmethod
    def read(source: Source | Spec, overrides: Sequence[str] = (), redesign: bool = False) -> "Job":
        if isinstance(source, Spec):
            return Job(read_settings(source.document, overrides))
        if isinstance(source, Mapping) or Path(source).suffix.lower() != ".json":
            return Job(read_settings(source, overrides))
        given = load_design(Path(source))
        stated = Stated(given.settings, given.settings.model_dump(mode="json"), (Path(source),))
        with blaming(source):
            if overrides:
                changed = read_settings(stated.document, overrides)
                stated = replace(changed, files=(*stated.files, *changed.files))
            if not redesign and not _same_filter(stated.settings, given.settings):
                cause = "only the name, the channels and target options of a design file can change"
                raise InputError(cause, key="--set", fix="change its spec instead, or add --redesign")
        return Job(stated, given)

    @property
    def settings(self) -> Settings:
        return self.stated.settings

    def spec(self) -> Spec:
        """With the models of the design file, if one was given."""
        return self.stated.checked(self.given.fit if self.given else None)

    def blaming(self) -> AbstractContextManager[None]:
        return blaming(next(iter(self.stated.files), None))

    def check_targets(self, targets: Sequence[Target]) -> None:
        """Refuse bad options before any solver runs, also those of targets that are not asked for."""
        for target in targets:
            target_options(self.settings, target)
            target.require(self._stated_features)
            check_settings(self.settings, target)
        known = {*builtin_names(), *(target.name for target in targets)}
        for name, options in self.settings.target.items():
            if name in builtin_names() and all(target.name != name for target in targets):
                load_target(name).resolve(options)
            elif name not in known and get_close_matches(name, known, cutoff=0.8):  # else it is a user's own
                raise InputError("unknown target", key=f"target.{name}", fix=suggest(name, known))

    @property
    def _stated_features(self) -> list[Feature]:
        digital = self.settings.digital
        used: dict[Feature, bool] = {
            "sections": digital.sections not in (0, "auto"),
            "downsample": digital.downsample > 1,
            "channels": digital.channels > 1,
        }
        return [feature for feature, is_used in used.items() if is_used]

    def stored(self, out: Path) -> QuantizedDesign | None:
        """The design file given, or the one in `out` if it was made from the same spec."""
        design, path = self.given, design_path(self.settings.name, out)
        if design is None and path.is_file():
            design = load_design(path)
        if design is None or not _same_filter(design.settings, self.settings):
            return None
        return replace(
            design,
            settings=self.settings,
            chain=replace(design.chain, channels=self.settings.digital.channels),
        )

    def check_solvable(self, targets: Sequence[Target]) -> None:
        """Refuse what these targets would refuse of any new design."""
        for target in targets:
            check_before_solving(self.settings, target)

    def solve(self, progress: Progress, advised: bool) -> tuple[QuantizedDesign, "Advice | None"]:
        # Imported here because reusing a stored design needs no solver.
        from sdfir_codegen.sizing import run
        from sdfir_codegen.sizing.advice import advise

        designed = run.design(self.stated.checked(), progress)
        quantized = run.within_budget(designed.found, progress)
        return quantized, advise(designed.found, designed.sections, progress) if advised else None


def _same_filter(one: Settings, other: Settings) -> bool:
    ignored: dict[str, Any] = {"name": True, "target": True, "digital": {"channels"}}
    return one.model_dump(exclude=ignored) == other.model_dump(exclude=ignored)
