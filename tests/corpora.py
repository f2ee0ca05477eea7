"""Tiny corpora in the layouts that `prepare` takes, and a short way to read the result."""

from asr.corpus.manifests import SPLITS, read_split
from tests.recordings import save


def kaldi_folder(folder, ages, text="a spider"):
    """Two utterances for each speaker in `ages`, with the audio beside the folder."""
    keys = {f"{speaker}-{folder.name}{take}": speaker for speaker in ages for take in (1, 2)}
    for key in keys:
        save(folder.parent / "audio" / f"{key}.wav")
    save(folder / "wav.scp", "".join(f"{key} audio/{key}.wav\n" for key in keys))
    save(folder / "text", "".join(f"{key} {text}\n" for key in keys))
    save(folder / "utt2spk", "".join(f"{key} {speaker}\n" for key, speaker in keys.items()))
    save(folder / "spk2age", "".join(f"{speaker} {age}\n" for speaker, age in ages.items()))
    return folder


def cuts_of(out, *splits):
    """The cuts of a prepared folder by id."""
    return {cut.id: cut for split in splits or SPLITS for cut in read_split(out, split)}


def supervisions_of(out, *splits):
    return {key: cut.supervisions[0] for key, cut in cuts_of(out, *splits).items()}
