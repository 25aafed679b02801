"""The main job: a design and its sources in one folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sdfir_codegen.design_file.document import design_path
from sdfir_codegen.emit.layout import every_path, leftovers, output_paths
from sdfir_codegen.emit.render import check_templates
from sdfir_codegen.emit.target import Target, builtin_names, load_target
from sdfir_codegen.emit.writer import stale_files, write_files
from sdfir_codegen.pipeline.depfile import depfile
from sdfir_codegen.pipeline.job import Job
from sdfir_codegen.pipeline.outputs import Outputs, outputs
from sdfir_codegen.progress import Progress, silent
from sdfir_codegen.quantization.result import QuantizedDesign

if TYPE_CHECKING:
    from sdfir_codegen.sizing.advice import Advice


@dataclass(frozen=True)
class Built:
    """`changed` are the files that were written. `left_behind` are targets of an earlier design."""

    design: QuantizedDesign
    is_reused: bool
    advice: "Advice | None"
    outputs: Outputs
    changed: list[Path]
    left_behind: list[str]


@dataclass(frozen=True)
class Checked:
    stale: list[Path]
    is_edited: bool = False


class Build:
    """Making one refuses bad targets, options and template folders, before any solver runs."""

    def __init__(self, job: Job, targets: Sequence[Target], out: Path, templates: Path | None = None) -> None:
        check_templates(templates)
        job.check_targets(targets)
        self.job, self.targets, self.out, self._templates = job, targets, out, templates
        self._design_path = design_path(job.settings.name, out)

    def paths(self) -> list[Path]:
        """What a run would write, the design file first."""
        sources = [path for target in self.targets for path in output_paths(self.job.settings, target)]
        return [self._design_path, *(self.out / path for path in sources)]

    def leftovers(self) -> list[Path]:
        """Files of this filter that an earlier run laid out differently. No run deletes them."""
        return [path for target in self.targets for path in leftovers(self.job.settings, target, self.out)]

    def check(self) -> Checked:
        """No solver runs: without a design file from this spec, the folder is stale anyway."""
        design = self.job.stored(self.out)
        if design is None:
            return Checked([self._design_path])
        files = outputs(design, self.targets, self.out, self._templates).files
        return Checked(stale_files(files), design.is_edited)

    def run(
        self, progress: Progress, *, redesign: bool, advised: bool = False, depfile_path: Path | None = None
    ) -> Built:
        """Only a new design is `advised` on."""
        stored = None if redesign else self.job.stored(self.out)
        if stored is None:
            self.job.check_solvable(self.targets)
        design, advice = (stored, None) if stored else self.job.solve(progress, advised)
        # The last line of a new design would otherwise stand for as long as a slow target takes.
        made, rule = (
            outputs(design, self.targets, self.out, self._templates, silent if stored else progress),
            {},
        )
        if depfile_path:
            sources = [*self.job.stated.files, *(path for target in made.rendered for path in target.sources)]
            rule[depfile_path] = depfile(made.files, sources)
        changed = write_files(made.files | rule, self.out)
        is_new = stored is None and self._design_path in changed
        return Built(
            design=design,
            is_reused=stored is not None,
            advice=advice,
            outputs=made,
            changed=changed,
            left_behind=self._other_targets() if is_new else [],
        )

    def _other_targets(self) -> list[str]:
        """The built-in targets that this run does not write, but that have files of this filter."""
        others = [name for name in builtin_names() if all(target.name != name for target in self.targets)]
        return [name for name in others if self._has_files(name)]

    def _has_files(self, target: str) -> bool:
        settings = self.job.settings
        return any((self.out / target).glob(f"{settings.name}.*")) or any(
            (self.out / path).exists() for path in every_path(settings, load_target(target))
        )
