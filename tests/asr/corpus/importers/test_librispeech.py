from asr.corpus.prepare import prepare
from tests.corpora import supervisions_of
from tests.recordings import save


def test_as_released(tmp_path):
    root = tmp_path / "LibriSpeech"
    for part, speaker in ("train-clean-100", 19), ("dev-clean", 84):
        save(root / f"{part}/{speaker}/198/{speaker}-198.trans.txt", f"{speaker}-198-0000 CHAPTER ONE\n")
        save(root / f"{part}/{speaker}/198/{speaker}-198-0000.flac")
    save(
        root / "SPEAKERS.TXT",
        ";ID |SEX| SUBSET\n19   | F | train-clean-100 | 25.19 | A\n84 | M | dev | 8 | |B|\n",
    )
    for source in root, tmp_path:
        summary = prepare(source, tmp_path / "out")
        assert [split.speakers for split in summary.splits.values()] == [["19"], [], ["84"]]
    said = supervisions_of(tmp_path / "out")["19-198-0000"]
    assert (said.text, said.gender) == ("CHAPTER ONE", "f")
    assert prepare(root / "dev-clean", tmp_path / "out").splits["train"].speakers == ["84"]
