import json

import pytest

from asr.corpus.prepare import prepare
from asr.errors import InputError
from tests.corpora import cuts_of, supervisions_of
from tests.recordings import chirp, encoded, save


def test_common_voice(tmp_path):
    header = "client_id\tpath\tsentence\tup_votes\tage\tgender\tlocale\n"
    rows = {
        name: f'{name}\t{name}.mp3\t"Help!" she said.\t2\ttwenties\tfemale_feminine\ten\n' for name in "abc"
    }
    for name in rows:
        save(tmp_path / f"cv/clips/{name}.mp3", encoded(chirp(32000, 0.5), 32000, "mp3", "libmp3lame"))
    for name, clips in {"train": "a", "test": "b", "validated": "ab", "invalidated": "c"}.items():
        save(tmp_path / f"cv/{name}.tsv", header + "".join(rows[clip] for clip in clips))
    save(tmp_path / "cv/clip_durations.tsv", "clip\tduration[ms]\na.mp3\t500\n")
    summary = prepare(tmp_path / "cv", tmp_path / "out")
    assert [split.speakers for split in summary.splits.values()] == [["a"], [], ["b"]]
    assert len(summary.skipped) == 2
    said = supervisions_of(tmp_path / "out")["a"]
    assert (said.text, said.gender, said.custom) == ('"Help!" she said.', "f", {"age": 25})


def test_a_spreadsheet_with_prompts_and_mistakes(tmp_path):
    for name in "abcde":
        save(tmp_path / f"class 2/{name}.wav")
    rows = [
        "Autumn readings",
        "ID;Audio;Text;Transcript;Speaker;Age;Grade;Language",
        "r;class 2\\a.wav;A spider.;a spi- spider;Zoë;7,5;2nd;English",
        "r;class 2/b.wav;A fly.;a flea;Zoë;;;en-GB",
        "s;class 2/b.wav;A fly.;a flea;Zoë;;;",
        "t;class 2/c.wav;A bee.;;Zoë;;;",
        "u;class 2/d.wav;A bee.;a bee;Zoë;young;;",
        "v;class 2/e.wav;Ja.;ja;Zoë;;;de",
    ]
    summary = prepare(save(tmp_path / "list.csv", "\r\n".join(rows).encode("cp1252")), tmp_path / "out")
    said = supervisions_of(tmp_path / "out")
    assert list(said) == ["r", "r~2"]
    assert (said["r"].text, said["r"].speaker) == ("a spi- spider", "Zoë")
    assert said["r"].custom == {"age": 7.5, "grade": 2, "prompt": "A spider."}
    reasons = ["more than once", "no transcript", "'young'", "language is de"]
    assert all(reason in skip.reason for reason, skip in zip(reasons, summary.skipped, strict=True))


def test_text_alone_is_the_transcript_and_no_speaker_is_noted(tmp_path):
    save(tmp_path / "a.wav", chirp())
    row = {"audio_filepath": "a.wav", "text": 1999, "offset": 0.5, "duration": 1}
    summary = prepare(save(tmp_path / "list.jsonl", json.dumps(row) + "\n{oops\n"), tmp_path / "out")
    cut = cuts_of(tmp_path / "out")["a"]
    assert (cut.start, cut.end, cut.supervisions[0].text, cut.supervisions[0].custom) == (
        0.5,
        1.5,
        "1999",
        {},
    )
    assert "name no speaker" in summary.notes[0]
    assert summary.skipped[0].file.endswith("line 2")


def test_a_list_of_prompts_alone_is_refused(tmp_path):
    with pytest.raises(InputError, match="transcript"):
        prepare(save(tmp_path / "list.csv", "audio,prompt\na.wav,A spider.\n"), tmp_path / "out")
