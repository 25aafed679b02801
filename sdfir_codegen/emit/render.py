"""A quantized design and a target to the text of that target's files."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from jinja2 import FileSystemLoader, StrictUndefined, TemplateNotFound, TemplateSyntaxError, select_autoescape
from jinja2.sandbox import SandboxedEnvironment

from sdfir_codegen.design_file.document import to_document
from sdfir_codegen.emit.banner import banner, comment_text
from sdfir_codegen.emit.layout import output_paths
from sdfir_codegen.emit.plans.plan import AnyPlan
from sdfir_codegen.emit.registry import make_plan
from sdfir_codegen.emit.target import Target, builtin_names, target_options
from sdfir_codegen.emit.template_cache import template_cache
from sdfir_codegen.errors import InputError
from sdfir_codegen.quantization.result import QuantizedDesign
from sdfir_codegen.resources import resource


@dataclass(frozen=True)
class Rendered:
    """`files` maps a path below the output folder to its text; `sources` are the files that shaped it."""

    target: str
    files: Mapping[str, str]
    plan: AnyPlan
    sources: tuple[Path, ...]


class _RecordingLoader(FileSystemLoader):
    def __init__(self, folders: list[Path]) -> None:
        super().__init__(folders)
        self.loaded: list[Path] = []

    def get_source(self, environment: Any, template: str) -> Any:
        source = super().get_source(environment, template)
        self.loaded.append(Path(source[1]))
        return source


def check_templates(folder: Path | None) -> None:
    if folder and not folder.is_dir():
        raise InputError(f"{folder} is not a folder", key="--templates")


def render(design: QuantizedDesign, target: Target, templates: Path | None = None) -> Rendered:
    """Templates are looked up in `templates`, then beside the target file, then among the built-in ones."""
    check_templates(templates)
    plan = make_plan(design, target)
    loader = _RecordingLoader(
        [*([templates] if templates else []), target.path.parent, resource("templates")]
    )
    environment = SandboxedEnvironment(
        loader=loader,
        undefined=StrictUndefined,
        autoescape=select_autoescape(["html", "html.j2"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        bytecode_cache=template_cache(),
        optimized=False,  # each template renders once
    )
    environment.filters["comment_text"] = comment_text
    chain = design.chain
    context = {
        "name": design.name,
        "design": to_document(design),
        "phases": chain.float_phases if chain.is_float else chain.phases,
        "options": target_options(design.settings, target),
        "plan": plan.values,
    }
    target_argument = target.name if target.name in builtin_names() else target.path.name
    files = {}
    for path, template in output_paths(design.settings, target).items():
        way_out = "/".join(".." for _ in PurePosixPath(path).parent.parts)
        lines = banner(design, target_argument, plan.notes, way_out)
        try:
            files[path] = environment.get_template(template).render(context, banner=lines)
        except TemplateNotFound as error:
            raise InputError(f"template '{error.name}' not found", file=str(target.path)) from None
        except TemplateSyntaxError as error:
            raise InputError(
                f"line {error.lineno}: {error.message}", file=error.filename or template
            ) from None
        except Exception as error:  # a user's template can raise anything
            raise InputError(f"the template failed: {error}", file=template) from error
    return Rendered(target.name, files, plan, (target.path, *loader.loaded))
