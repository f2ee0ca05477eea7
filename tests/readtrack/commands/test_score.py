import json

import pytest
import typer
from typer.testing import CliRunner

from asr.errors import InputError
from readtrack.commands.score import score

REFERENCES = "ID;Age;Transcript\r\nann;7;The cat sat.\r\nbo;10;A dog ran.\r\n"
RESULTS = [{"id": "ann", "text": "the hat sat"}, {"id": "stray\x1b[2J", "text": ""}]


@pytest.fixture
def run(tmp_path):
    def run(*flags, references=REFERENCES):
        (tmp_path / "references.csv").write_text(references, encoding="utf-8-sig")
        (tmp_path / "results.jsonl").write_text("\n".join(map(json.dumps, RESULTS)))
        app = typer.Typer()
        app.command()(score)
        files = [str(tmp_path / "references.csv"), str(tmp_path / "results.jsonl")]
        return CliRunner().invoke(app, [*files, *flags], catch_exceptions=False)

    return run


def test_the_table_has_a_row_for_each_group(run):
    rows = [line.split() for line in run("--by", "age").stdout.splitlines()]
    assert rows[:4] == [
        ["age", "Trials", "Missing", "WER", "PER"],
        ["7", "1", "0", "33.33%", "12.50%"],
        ["10", "1", "1", "100.00%", "100.00%"],
        ["all", "2", "1", "66.67%", "53.33%"],
    ]


def test_alignments_are_printed(run):
    assert "ann, words\n  ref  the cat sat\n  hyp  the hat sat\n           S\n" in run("--alignments").stdout


def test_rows_without_a_partner_are_named_as_plain_text(run):
    assert run().stderr.splitlines() == [
        "No result, so scored as nothing heard: bo",
        "No reference, so left out: stray\\x1b[2J",
    ]


def test_json_holds_everything(run):
    report = json.loads(run("--format", "json", "--by", "age", "--alignments").stdout)
    assert (report["wer"], report["groups"]["7"]["wer"], report["missing_ids"]) == (66.67, 33.33, ["bo"])
    assert report["edits"]["words"] == {"matches": 2, "substitutions": 1, "deletions": 3, "insertions": 0}
    assert report["alignments"]["ann"]["words"][1] == ["cat", "hat", "S"]


def test_a_bad_row_names_its_file_and_line(run):
    with pytest.raises(InputError, match=r"references.csv: line 4 has no id"):
        run(references=REFERENCES + ";8;No name.\r\n")
