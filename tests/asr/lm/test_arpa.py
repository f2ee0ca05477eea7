import gzip
import math
import random
import re
import shutil
import subprocess

import pytest

from asr.errors import InputError
from asr.lm import arpa
from asr.lm.arpa import parse_arpa, read_arpa, write_arpa
from asr.lm.ngram import START, interpolate, train
from tests.needs import require

ARPA = r"""A comment.
\data\
ngram 1=4
ngram 2=2

\1-grams:
-99 <s> -0.5
-0.5 </s>
-0.4 cat -0.25
-1 <UNK>

\2-grams:
-0.1 <s> cat
-0.2 cat </s>

\end\
"""


def sentences(count, seed):
    rng = random.Random(seed)
    words, zipf = [f"w{n}" for n in range(40)], [1 / rank for rank in range(1, 41)]
    return [rng.choices(words, zipf, k=rng.randint(1, 9)) for _ in range(count)]


@pytest.fixture
def irstlm(tmp_path):
    require(shutil.which("irstlm"), "needs IRSTLM")
    for name, text in ("train", sentences(400, 0)), ("test", sentences(100, 1)):
        (tmp_path / name).write_text("".join(f"<s> {' '.join(words)} </s>\n" for words in text))

    def run(*arguments):
        return subprocess.run(
            ["irstlm", *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout

    return run


def assert_scores_as_irstlm_does(model, name, irstlm):
    expected = float(re.search(r"logPr=(\S+)", irstlm("compile-lm", name, "--eval=test", "--debug=1"))[1])
    total = sum(map(model.sentence_log_probability, sentences(100, 1))) / math.log(10)
    assert total == pytest.approx(expected, abs=0.011)


@pytest.mark.parametrize(("order", "smoothing"), [(1, "witten_bell"), (3, "witten_bell"), (5, "kneser_ney")])
def test_irstlm_reads_our_files(tmp_path, irstlm, order, smoothing):
    model = interpolate([train(sentences(400, 0), order, smoothing), train(sentences(9, 2), 1)], [9, 1])
    write_arpa(model, tmp_path / "lm.arpa")
    assert_scores_as_irstlm_does(model, "lm.arpa", irstlm)


@pytest.mark.parametrize("flags", [["-n=3", "-lm=wb"], ["-n=4", "-lm=sb", "-bo=yes"]])
def test_we_read_irstlms_files(tmp_path, irstlm, flags):
    irstlm("tlm", "-tr=train", "-o=lm.arpa", *flags)
    assert_scores_as_irstlm_does(read_arpa(tmp_path / "lm.arpa"), "lm.arpa", irstlm)


@pytest.mark.parametrize(
    ("smoothing", "flag", "lengths"), [("witten_bell", "wb", (1, 2)), ("kneser_ney", "sb", (2,))]
)
def test_estimates_equal_irstlms_above_the_unigrams(tmp_path, irstlm, smoothing, flag, lengths):
    """IRSTLM counts <s> as a word and keeps more for <unk>. Its shift-beta is Kneser-Ney's top order."""

    def own_share(model, history, word):
        lower = model.backoffs[history] + model.log_probability(word, history[1:])
        return math.exp(model.successors[history][word]) - math.exp(lower)

    irstlm("tlm", "-tr=train", "-o=lm.arpa", "-n=3", f"-lm={flag}", "-ps=no")
    theirs, ours = read_arpa(tmp_path / "lm.arpa"), train(sentences(400, 0), 3, smoothing)
    grams = [
        (h, w)
        for h, listed in ours.successors.items()
        for w in listed
        if len(h) in lengths and START not in h
    ]
    assert len(grams) > 1000
    expected = [own_share(theirs, *gram) for gram in grams]
    assert [own_share(ours, *gram) for gram in grams] == pytest.approx(
        expected, abs=1e-5 if flag == "wb" else 1e-3
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_model_survives_the_round_trip(tmp_path, seed):
    model = train([*sentences(20, seed), ["größe"]], seed // 2 + 1, "kneser_ney", vocabulary=["<unk>"])
    path = tmp_path / ("lm.arpa.gz" if seed % 2 else "lm.arpa")
    write_arpa(model, path)
    again = read_arpa(path)
    assert again.order == model.order
    assert again.backoffs == pytest.approx(model.backoffs, abs=1e-6)
    assert again.successors == {h: pytest.approx(listed, abs=1e-6) for h, listed in model.successors.items()}


def test_a_small_file_gives_the_probabilities_written_in_it():
    model = parse_arpa(ARPA, "lm")
    assert model.sentence_log_probability(["cat"]) == pytest.approx(-0.3 * math.log(10))
    assert model.sentence_log_probability(["cat", "dog"]) == pytest.approx(-1.85 * math.log(10))


def test_a_history_lost_to_pruning_is_restored():
    text = ARPA.replace("2=2", "2=2\nngram 3=1").replace("\\end", "\\3-grams:\n-0.3 cat cat </s>\n\\end")
    assert parse_arpa(text, "lm").successors["cat",]["cat"] == pytest.approx(-0.65 * math.log(10))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("\\data\\", "", "no .data. line"),
        ("\\end\\", "", "stops before"),
        ("2=2", "2=3", "line 16: the header promises 3 2-grams, but there are 2"),
        ("2=2", "2=1", "line 14: there are more 2-grams"),
        ("2=2", "2=9000000", "line 4: .* over the limit"),
        ("2=2", "2=two", "line 4: .* not a count"),
        ("\\2-grams", "\\3-grams", "line 12: .* out of order"),
        ("-0.4", "-0,4", "line 9: '-0,4' is not"),
        ("-0.4", "0.4", "line 9: '0.4' is not"),
        ("-0.25", "nan", "line 9: 'nan' is not"),
        ("<s> cat", "cat", "line 13: .* not a 2-gram"),
        ("<s> cat", "<s> dog", "line 13: 'dog' is not among"),
        ("<s> cat", "cat </s>", "line 14: .* twice"),
    ],
)
def test_errors_name_the_line(old, new, cause):
    with pytest.raises(InputError, match=f"^lm: .*{cause}"):
        parse_arpa(ARPA.replace(old, new), "lm")


def test_a_damaged_file_gives_a_usable_model_or_a_clear_error(tmp_path):
    rng, outcomes = random.Random(0), set()
    pieces = re.split(r"(\s+)", ARPA)
    for _ in range(3000):
        damaged = list(pieces)
        for _ in range(rng.randint(1, 3)):
            damaged[rng.randrange(len(damaged))] = rng.choice(
                [*pieces, "", "inf", "-inf", "1e999", "٣", "\0"]
            )
        try:
            model = parse_arpa("".join(damaged), "lm")
        except InputError as error:
            outcomes.add("refused")
            assert "\n" not in str(error)
        else:
            outcomes.add("read")
            assert all(math.isfinite(model.log_probability(word, ["cat"])) for word in model.vocabulary)
    assert outcomes == {"read", "refused"}


def test_bad_zips_are_refused(tmp_path, monkeypatch):
    path, data = tmp_path / "lm.gz", gzip.compress(ARPA.encode())
    for damaged in data[:-20], ARPA.encode():
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="cannot unzip"):
            read_arpa(path)
    path.write_bytes(data)
    monkeypatch.setattr(arpa, "MAX_BYTES", 50)
    with pytest.raises(InputError, match="over the limit"):
        read_arpa(path)


def test_a_word_with_a_space_is_not_written(tmp_path):
    with pytest.raises(InputError, match="'new york'"):
        write_arpa(train([["new york"]]), tmp_path / "lm.arpa")
