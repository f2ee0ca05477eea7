"""The rounds of training in `finetune`."""

import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from asr.corpus.augment import Augmentation
from asr.corpus.manifests import read_split
from asr.corpus.selection import Selection
from asr.errors import InputError
from asr.io.content import Key, content_of
from asr.models.architecture import EncoderConfig
from asr.models.bundle import Bundle
from asr.training.settings import SpecAugmentConfig, TrainingConfig
from asr.training.shards import Source
from readtrack.engine import EngineConfig
from readtrack.pipeline.finetuning.data import Data, Text
from readtrack.pipeline.finetuning.successor import write_successor
from readtrack.pipeline.recipe import Corpus, Recipe
from readtrack.pipeline.stages import Stages
from readtrack.pipeline.stamps import Stamps

log = logging.getLogger(__name__)

TEACHER = "accurate"
CORPUS, _UNTRANSCRIBED = "corpus", "untranscribed"
_LEARNING_RATE = 6e-4
_COPIES = {"copies": 2, "noise_only": 0.02, "augment": Augmentation(speed=1, reverb=0.1, noise=0.3)}


@dataclass(frozen=True)
class Training:
    """Goes on training a model's network on all three kinds of recording."""

    start: EngineConfig
    data: Data
    epochs: int
    freeze: int

    @property
    def _bundle(self) -> Bundle:
        return Bundle.open(self.start.model)

    def run(self, blend: float) -> Path:
        """Return a bundle of the new network, with the other parts of the old bundle.

        With prompts, two rounds share the epochs, and the first one's model labels for the second.
        """
        data, model, counts = self.data, self._bundle.folder, self.data.count("train")
        log.info("To train on: %s", ", ".join(f"{counts[text]} recordings with {text}" for text in Text))
        known = data.language in self._bundle.config.languages
        taught = counts[Text.NONE] > 0 and data.language in Bundle.open(TEACHER).config.languages
        if counts[Text.NONE] and not taught:
            log.warning("Those with no text are left out, as `%s` can label only English", TEACHER)
        if not (counts[Text.TRANSCRIPT] or (counts[Text.PROMPT] and known) or taught):
            raise InputError(
                f"{data.language}: the model can follow none of the recordings; add some with transcripts"
            )
        if (data.work / "train").is_dir() and (counts + data.count("reserved")).keys() == {Text.TRANSCRIPT}:
            # Earlier versions trained in the work folder itself, and such a run goes on.
            return self._round(None, model, self.epochs, {CORPUS: data.manifests}, blend)

        more = {_UNTRANSCRIBED: data.part("no-text", Text.NONE, ["train"])} if taught else {}
        transcribed = {CORPUS: data.part("transcribed", Text.TRANSCRIPT)}
        if not counts[Text.PROMPT]:
            return self._round("train", model, self.epochs, transcribed | more, blend)
        if early := self.epochs // 2:
            log.info("Round 1 of 2")
            first = {CORPUS: data.labelled("labels-1", model)} if known else transcribed
            model, known = self._round("round-1", model, early, first | more, blend=1), True
            log.info("Round 2 of 2")
        second = {CORPUS: data.labelled("labels-2", model)} if known else transcribed
        return self._round("round-2", model, self.epochs - early, second | more, blend)

    def _round(
        self, name: str | None, model: Path, epochs: int, corpora: dict[str, Path], blend: float
    ) -> Path:
        filled = [key for key, folder in corpora.items() if next(iter(read_split(folder, "train")), None)]
        if not filled:
            raise InputError("no recording follows its prompt; check the prompts and the language")
        # A folder holds the run of one mix, so that recordings of another kind may be added later.
        work = self.data.work / "-".join([name, *filled]) if name else self.data.work
        sources = [Source(corpus=key, distil=key == _UNTRANSCRIBED) for key in filled]
        recipe = self._recipe(work, Bundle.open(model), epochs, corpora, sources)
        trained = Bundle.open(Stages(recipe, self.start.search, self.start.device).exported)
        key = Key.of(blend, [content_of(trained.folder), content_of(self._bundle.folder)])
        write = partial(write_successor, self._bundle, trained, blend, work / "blended")
        Stamps(work / "finished").once("blend", key, work / "blended", write)
        return work / "blended"

    def _recipe(
        self, work: Path, bundle: Bundle, epochs: int, corpora: dict[str, Path], data: list[Source]
    ) -> Recipe:
        architecture = bundle.ctc_model().architecture
        if isinstance(architecture.front_end, EncoderConfig):  # each copy would cost another pass of it
            masking = SpecAugmentConfig(frequency_masks=4, frequency_width=80)
        else:
            data = [*data, *(source.model_copy(update=_COPIES) for source in data)]
            masking = SpecAugmentConfig(frequency_masks=2, time_masks=0.5, warp=2, colour=0.2)
        training = TrainingConfig(
            data=tuple(data),
            validation=Selection(corpus=CORPUS, split="reserved"),
            epochs=epochs,
            batch_seconds=100,
            learning_rate=_LEARNING_RATE,
            masking=masking,
            teacher=TEACHER if _UNTRANSCRIBED in corpora else None,
            start_from=bundle.folder,
            freeze=self.freeze,
            precision="32-true" if work == self.data.work else "auto",
        )
        return Recipe(
            work=work,
            cache=self.data.work / "cache",
            jobs=self.data.jobs,
            lexicon=self.start.lexicon,
            corpora={
                name: Corpus(source=folder, language=self.data.language) for name, folder in corpora.items()
            },
            model=architecture,
            training=training,
        )
