"""Checks of what a recipe's stages will need, made before the long work starts."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from asr.corpus.augment import Augmentation, audio_files
from asr.errors import InputError
from asr.models.architecture import EncoderConfig
from asr.models.bundle import Bundle
from asr.runtime.devices import check_gpu
from asr.search.choice import k2_fault
from asr.training.checkpoint import starting_network
from asr.training.losses import load_mmi
from readtrack.pipeline.decode import cuts_to_decode
from readtrack.pipeline.learn import check_speakers
from readtrack.pipeline.rated import rated_cuts
from readtrack.pipeline.recipe import Recipe
from readtrack.pipeline.trials import read_trials


def check_training(recipe: Recipe, device: str) -> None:
    """Raise `InputError` unless this rank's device works, and all that the recipe trains from is there."""
    assert recipe.model and recipe.training
    settings = recipe.training
    if device != "cpu":
        check_gpu(device)
    if settings.is_mmi:
        load_mmi()
        if fault := k2_fault(device):
            raise InputError(f"the loss {settings.loss} needs k2, and {fault}")
    _check_corpora(recipe)
    for source in settings.data:
        _check_sounds(source.augment, draws_noise=bool(source.augment.noise or source.noise_only))
    teacher = [Bundle.open(settings.teacher).ctc_model().architecture] if settings.teacher else []
    if device != "cpu" and any(isinstance(it.front_end, EncoderConfig) for it in (recipe.model, *teacher)):
        check_transformers()
    if settings.start_from:
        starting_network(settings.start_from)


def check_transformers() -> None:
    """Raise `InputError` unless transformers, which runs an encoder on a GPU, works with this torch."""
    if not (find_spec("transformers") and import_module("transformers").is_torch_available()):
        # It drops support for a torch without declaring so, and pip therefore takes its newest.
        raise InputError(
            "an encoder on a GPU needs a transformers that supports this torch; "
            "run pip install transformers==5.4.0"
        )


def check_files(recipe: Recipe) -> None:
    """Raise `InputError` unless the corpora, and the files and models of the later stages, are there."""
    _check_corpora(recipe)
    for name in filter(None, [recipe.export.judge, recipe.export.companion]):
        Bundle.open(name).ctc_model()
    if recipe.learn:
        _check_sounds(recipe.learn.simulation.augment, draws_noise=True)
        _check_there(recipe.learn.simulation.stories, "learn.simulation.stories")
    if recipe.grader and recipe.grader.native and not recipe.grader.native_recipe:
        native = Bundle.open(recipe.grader.native).ctc_model().architecture
        own = recipe.model or (Bundle.open(recipe.bundle).architecture if recipe.bundle else native)
        if (native.features, native.frame_shift) != (own.features, own.frame_shift):
            raise InputError(
                f"{recipe.grader.native}: has another front end or stride than the model; "
                "give `grader.native` one with the same, or null"
            )
    if recipe.decode:
        for fields in read_trials(recipe.decode):
            _check_there(fields["audio"], "decode.trials")
        if recipe.decode.lm_weights not in (None, "none"):
            _check_there(Path(str(recipe.decode.lm_weights)), "decode.lm_weights")


def check_selections(recipe: Recipe, corpora: dict[str, Path]) -> None:
    """Raise `InputError` unless the prepared corpora have the cuts that the later stages select."""
    if recipe.learn:
        check_speakers([(selection, corpora[selection.corpus]) for selection in recipe.learn.cuts])
    rated = [recipe.grader.cuts, recipe.grader.unheard] if recipe.grader else []
    if decode := recipe.decode:
        rated += [(decode.ratings,)] if decode.ratings else []
        for selection in filter(None, [decode.cuts, *decode.groups.values()]):
            cuts_to_decode(selection, corpora)
    for selections in filter(None, rated):
        rated_cuts(cut for selection in selections for cut in selection.cuts(corpora[selection.corpus]))


def _check_corpora(recipe: Recipe) -> None:
    for name in sorted(recipe.corpora_in_use):
        corpus = recipe.corpora[name]
        _check_there(corpus.source, f"corpora.{name}.source")
        _check_there(corpus.narrate.text if corpus.narrate else None, f"corpora.{name}.narrate.text")


def _check_sounds(augment: Augmentation, draws_noise: bool) -> None:
    if draws_noise and augment.noise_folder:
        audio_files(augment.noise_folder, augment.noise_clips)
    if augment.babble and augment.babble_folder:
        audio_files(augment.babble_folder)


def _check_there(path: Path | None, key: str) -> None:
    if path and not path.exists():
        raise InputError(f"{path}: no such file or folder; correct `{key}`, or `root`")
