import base64
import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
import soundfile
from praatio import textgrid

from asr.record.corrections import with_mark
from asr.record.result import Counting
from readtrack.report import sheets
from readtrack.report.corpus import corpus_zip
from readtrack.report.formats import Format, render
from readtrack.report.names import file_name
from tests.readings import every_mark, marked
from tests.recordings import chirp

MARKUP = '<script>alert("x")</script> <img src=x onerror=y> {{7*7}} a-->b &amp; "quoted"'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def table(text, **dialect):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff"), newline=""), **dialect))


def test_text_spells_out_every_mark_and_total():
    passage, _, totals = render(every_mark(), Format.TEXT).split("\n\n")
    assert passage == (
        "A (li-) little spider[spinner SC] (+um) (R) made a[omitted] web.[wed]\n"
        "She (4.0 s) waited[late] all morning (stopped) for a fly."
    )
    assert dict(re.split("  +", line) for line in totals.splitlines()) == {
        "Words correct per minute": "40",
        "Accuracy": "70%",
        "Words correct": "7 of 10",
        "Percentile, grade 1 in winter": "59",
        "Time": "10.5 s",
        "Errors": "3",
        "Self-corrections": "1",
        "Repetitions": "1",
        "Insertions": "1",
        "Long pauses": "1",
        "False starts": "1",
        "Words not reached": "3",
        "Words to practise": "a, web, waited",
    }


@pytest.mark.parametrize("format", Format)
def test_silence_can_be_reported_and_nothing_steers_a_terminal(format):
    for script in "", "0 1":
        reading = replace(marked("One \x1b[2Jtwo", script), id="a\x1b]0;b")
        assert "\x1b" not in render(reading, format)


def test_json_holds_the_fields_of_the_contract():
    result = json.loads(render(every_mark(), Format.JSON))
    assert {"id", "words", "heard", "summary", "scores", "format"} <= set(result)
    assert (
        " ".join(result["words"][0])
        == "text status start end confidence heard score phones counted counts_as"
    )
    assert [phone["phone"] for phone in result["heard"][1].pop("phones")] == ["ə"]
    assert result["heard"][1] == {"word": "li-", "start": 1.5, "end": 2.0, "index": 1, "kind": "false_start"}


def test_unknown_speech_is_respelled():
    reading = marked("A web", "0 1:<unk>")
    assert "web[/uh/]" in render(reading, Format.TEXT)
    assert "web[/ə/]" in render(replace(reading, counting=Counting(language="de")), Format.TEXT)
    reading.heard[1].phones = []  # as in a stored result that has none
    assert "web[?]" in render(reading, Format.TEXT)


def test_html_holds_the_recording_and_needs_no_other_file():
    tags = Parsed(render(every_mark(), Format.HTML, np.float32(chirp()))).tags
    (source,) = [value for _, given in tags for name, value in given.items() if name in ("src", "href")]
    sound, rate = soundfile.read(io.BytesIO(base64.b64decode(source.removeprefix("data:audio/mpeg;base64,"))))
    assert rate == 16000 and np.corrcoef(sound[:32000], chirp())[0, 1] > 0.95


def test_html_says_each_mark_in_words():
    labels = [
        given["aria-label"]
        for tag, given in Parsed(render(every_mark(), Format.HTML)).tags
        if tag == "button"
    ]
    said = {"said wed: web., substituted", "omitted: a", "late: waited, hesitated", "fly., unread"}
    assert said <= set(labels)


def test_text_stays_text_in_html():
    reading = replace(marked(MARKUP), id=MARKUP, speaker="</title><b>", warnings=[MARKUP])
    page = Parsed(render(with_mark(reading, 0, "substituted", "<i>x"), Format.HTML))
    assert [tag for tag, _ in page.tags if tag in ("script", "img", "b", "i")] == ["script"]  # our own
    assert not any("onerror" in given for _, given in page.tags)
    assert page.text.count(MARKUP) >= 3


def test_csv_has_a_row_for_each_word():
    header, *rows = table(render(replace(every_mark(), id="Zoë"), Format.CSV))
    assert len(rows) == 13
    assert dict(zip(header, rows[5], strict=True)) == {
        "id": "Zoë", "index": "5", "text": "web.", "status": "substituted", "heard": "wed",
        "start": "5.0", "end": "5.5", "confidence": "0.9", "score": "", "counted": "True",
    }  # fmt: skip


@pytest.mark.parametrize(
    "formula", ["=1+1", "+a", "-a", "@a", " =a", "\t=a", "\r=a", "a;=b", 'a;"=b', "a\n=b"]
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(formula, delimiter):
    reading = replace(marked(f"{formula} word"), id=formula, speaker=formula, warnings=[formula])
    for text in render(reading, Format.CSV), sheets.class_csv([sheets.class_row(reading)]):
        cells = [cell.strip() for row in table(text, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def opened(reading, folder):
    (folder / "a.TextGrid").write_text(render(reading, Format.TEXTGRID), encoding="utf-8")
    return textgrid.openTextgrid(folder / "a.TextGrid", includeEmptyIntervals=False, reportingMode="error")


def test_praatio_opens_the_textgrid(tmp_path):
    grid = opened(every_mark(), tmp_path)
    assert grid.tierNames == ("words", "status", "phones", "heard", "kind")
    assert tuple(grid.getTier("words").entries[4]) == (5.0, 5.5, "web.")
    assert grid.getTier("status").entries[4].label == "substituted"
    assert [it.label for it in grid.getTier("heard").entries][:4] == ["a", "li-", "little", "spinner"]
    assert [it.label for it in grid.getTier("phones").entries][:3] == ["ə", "l", "ɪ"]


def test_praatio_opens_quotes_corrections_and_silence(tmp_path):
    reading = with_mark(marked('"Stop," Zoë said twice', "0 1 3"), 2, "self_corrected")
    assert [it.label for it in opened(reading, tmp_path).getTier("words").entries] == [
        '"Stop,"',
        "Zoë",
        "twice",
    ]
    assert not opened(marked("Stop", ""), tmp_path).getTier("heard").entries


def test_ctm_has_five_fields_whatever_the_name():
    reading = replace(marked("A spider", "0 1:cider"), id=";; Ann Lee")
    assert render(reading, Format.CTM) == "_Ann_Lee 1 1.00 0.50 a\n_Ann_Lee 1 1.50 0.50 cider\n"


def test_vtt_has_a_cue_for_each_thing_said():
    assert render(marked("<b>A spider", "0 _3600 1:cider"), Format.VTT) == (
        "WEBVTT\n\n00:00:01.000 --> 00:00:01.500\n&lt;b&gt;A\n\n"
        "01:00:01.500 --> 01:00:02.000\ncider [for spider]\n"
    )


def test_the_corpus_holds_what_was_said_and_what_was_shown():
    reading = replace(marked("Dr. Lee came.", "0 1:li- 1 2:come"), speaker="../Ann Lee")
    archive = zipfile.ZipFile(io.BytesIO(corpus_zip(reading, np.float32(chirp()))))
    audio, said, shown, _ = archive.namelist()
    assert re.fullmatch(r"Ann_Lee/reading-\w+\.flac", audio)
    assert (archive.read(said), archive.read(shown)) == (b"Dr. li- Lee come\n", b"Dr. Lee came.\n")
    assert soundfile.read(archive.open(audio))[0] == pytest.approx(chirp(), abs=1e-4)


@pytest.mark.parametrize(
    ("name", "safe"), [("../a/b", "a_b"), ("NUL", "NUL_"), ("..", "reading"), ("Zoë", "Zoë")]
)
def test_a_name_stays_in_its_folder(name, safe):
    assert file_name(name) == safe
