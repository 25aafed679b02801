"""What the main job prints, in each of its three modes."""

from dataclasses import asdict
from pathlib import Path

import typer

from sdfir_codegen.cli.console import EXIT_FAILED, Console, print_paths
from sdfir_codegen.cli.summary import summary
from sdfir_codegen.design_file.document import EDITED, to_document
from sdfir_codegen.pipeline.build import Build


def list_outputs(build: Build, console: Console) -> None:
    if console.as_json:
        console.result("", {"ok": True, "files": build.paths()})
    else:
        print_paths(build.paths())


def check(build: Build, console: Console) -> None:
    checked = build.check()
    if checked.is_edited:
        console.warn(EDITED)
    for path in checked.stale:
        console.fail(f"{path} is {_fault(path)}")
    text = f"up to date in {build.out}: {', '.join(target.name for target in build.targets)}"
    if leftovers := build.leftovers():
        console.fail(_left_over(leftovers))
        text = "out of date: delete the files of the other layout"
    if checked.stale:
        text = "out of date: run the same command without --check"
    stale = [*checked.stale, *leftovers]
    console.result(text, {"ok": not stale, "stale": stale})
    if stale:
        raise typer.Exit(EXIT_FAILED)


def run(build: Build, console: Console, redesign: bool, depfile: Path | None = None) -> None:
    with console.progress() as progress:
        advised = console.as_json or not console.quiet
        built = build.run(progress, redesign=redesign, advised=advised, depfile_path=depfile)
    warnings, advice = list(built.design.warnings), built.advice
    if advice and advice.mends_first_warning:
        warnings[0] += f". {advice.text}"
    for warning in warnings:
        console.warn(warning)
    if built.left_behind:
        names = ", ".join(built.left_behind)
        console.warn(f"{names} in {build.out} came from an earlier design; generate them again")
    if leftovers := build.leftovers():
        console.warn(_left_over(leftovers))
    document = {
        "ok": True,
        **to_document(built.design),
        "reused": built.is_reused,
        "advice": built.advice and asdict(built.advice),
        "targets": {
            target.target: {"notes": target.plan.notes, "cost": dict(target.plan.cost)}
            for target in built.outputs.rendered
        },
        "files": list(built.outputs.files),
    }
    console.result(summary(built, console.verbose), document)


def _left_over(paths: list[Path]) -> str:
    listed = "".join(f"\n  {path}" for path in paths)
    return (
        f"these files are from a run with another package, and are not kept up to date; delete them:{listed}"
    )


def _fault(path: Path) -> str:
    if not path.is_file():
        return "missing"
    return (
        "stale: it has CRLF line endings; set eol=lf in .gitattributes"
        if b"\r\n" in path.read_bytes()
        else "stale"
    )
