"""`readtrack export`: a model as a whole bundle, or as one ONNX file for other runtimes."""

from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from asr.errors import InputError
from asr.runtime.extras import require
from readtrack.commands.inputs import not_an_input

if TYPE_CHECKING:
    from asr.audio.samples import Samples


class ExportFormat(StrEnum):
    """The values of `--format`."""

    BUNDLE = "bundle"
    ONNX = "onnx"


def export(
    source: Annotated[str, typer.Argument(help="A checkpoint, or a bundle such as accurate.")],
    out: Annotated[Path, typer.Option(help="The folder for the bundle, or the ONNX file.")],
    audio: Annotated[
        list[Path] | None,
        typer.Option(help="Speech to check the export on; may be repeated. A bundle needs some."),
    ] = None,
    quantise: Annotated[bool, typer.Option("--quantise", help="Store the TDNN as 8-bit integers.")] = False,
    format: Annotated[
        ExportFormat, typer.Option(help="onnx is one file, from samples to log probabilities.")
    ] = ExportFormat.BUNDLE,
) -> None:
    """Write a self-contained bundle that runs without torch, or one ONNX file for other runtimes."""
    from asr.audio.load import load_audio
    from asr.io.shipped import shipped

    if format == ExportFormat.BUNDLE and not audio:
        raise InputError("a bundle is checked on speech; give --audio, or for one file --format onnx")
    recordings = [load_audio(path) for path in audio or [shipped("data") / "samples" / "spider.opus"]]
    if format == ExportFormat.BUNDLE:
        gap = _bundle(source, out, recordings, quantise)
        typer.echo(f"Wrote {out}. ONNX and PyTorch differ by {gap:.1g}", err=True)
    else:
        not_an_input(out, Path(source), *audio or ())
        gap = _one_file(source, out, recordings, quantise)
        typer.echo(f"Wrote {out}. It and the bundle differ by {gap:.1g}", err=True)


def _bundle(source: str, out: Path, recordings: "list[Samples]", quantise: bool) -> float:
    require("train", "export")
    from asr.grading.grader import FILES
    from asr.models.bundle import Bundle
    from asr.models.export import export as export_network
    from asr.models.in_torch import load_network
    from asr.training.checkpoint import bundle_files, read_checkpoint

    if Path(source).is_file():
        (network, config), files = read_checkpoint(Path(source)), bundle_files(Path(source))
    else:
        bundle = Bundle.open(source)
        network, config = load_network(bundle), bundle.config
        kept = (
            path for path in bundle.folder.iterdir() if path.suffix in (".json", ".md") or path.name in FILES
        )
        files = {path.name: path.read_bytes() for path in kept}
        files |= bundle.companion.companion_files() if bundle.companion else {}
    return export_network(network, config, out, recordings, quantise=quantise, with_encoder=True, files=files)


def _one_file(source: str, out: Path, recordings: "list[Samples]", quantise: bool) -> float:
    """Join a bundle's ONNX graphs. Where those have yet to be made, torch makes them first."""
    from asr.models.bundle import BUNDLE_FILE, Bundle
    from asr.models.encoders.runner import builds_onnx
    from asr.models.one_file import export_one_file

    if out.is_dir():
        raise InputError(f"{out}: is a folder; name a file, such as model.onnx")
    if out.exists() and out.with_name(BUNDLE_FILE).exists():
        raise InputError(f"{out}: may be part of the bundle in its folder; choose another name")
    if not (Path(source).is_file() or quantise):
        bundle = Bundle.open(source)
        if not bundle.named_encoder or builds_onnx(bundle.named_encoder):
            return export_one_file(bundle, out, recordings)
    with TemporaryDirectory(prefix="readtrack-export-") as folder:
        _bundle(source, whole := Path(folder, "bundle"), recordings, quantise)
        return export_one_file(Bundle.open(whole), out, recordings)
