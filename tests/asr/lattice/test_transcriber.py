import numpy as np
import pytest

from asr.errors import InputError
from asr.lattice import transcriber
from asr.lattice.sentences import n_best
from asr.lattice.transcriber import Transcriber
from asr.lm.topic import Topic
from asr.record.coverage import coverage
from asr.record.result import TimedWord
from asr.search.choice import Search
from asr.text.frequency import common_words
from asr.text.passage import spoken_sentences
from tests.needs import require
from tests.planted import LEXICON, STORY, TOPOLOGY, faint, spoken


def transcriber_for(search=None, **topic):
    return Transcriber.of(Topic(**topic).mixture("en"), LEXICON, TOPOLOGY, search or Search())


def words(found):
    return " ".join(it.token.word for it in found.words)


@pytest.mark.parametrize("use_k2", [False, pytest.param(True, marks=pytest.mark.k2)])
def test_a_word_that_could_be_either_has_half_the_confidence(use_k2):
    require(not use_k2 or Search.choose("auto", "cpu", training=True).use_k2, "needs k2")
    log_probs = np.logaddexp(spoken("the cat sat", noise=0), spoken("the bat sat", noise=0)) - np.float32(
        np.log(2)
    )
    found = transcriber_for(Search(use_k2), text="The cat sat. The bat sat.").decode(log_probs)
    assert [it.confidence for it in found.words] == pytest.approx([1, 0.5, 1], abs=0.03)
    assert {" ".join(it) for it, _ in n_best(found.lattice, 2)} == {"the cat sat", "the bat sat"}


def test_an_lm_that_is_not_compiled_whole_gives_the_same_words_and_score(monkeypatch):
    log_probs = spoken("jack fell down and broke her pail of whey", margin=6)
    whole = transcriber_for(text=STORY).decode(log_probs)
    monkeypatch.setattr(transcriber, "_COMPILED", 20)
    partly = transcriber_for(text=STORY)
    assert partly.rescoring and max(map(len, partly.rescoring[0].models[0].successors)) == 2
    assert words(partly.decode(log_probs)) == words(whole) == "jack fell down and broke her pail of whey"
    assert partly.decode(log_probs).lattice.backward_scores()[0] == pytest.approx(
        whole.lattice.backward_scores()[0], abs=0.3
    )


def test_a_summary_may_hold_other_words_hesitations_and_the_first_language():
    found = transcriber_for(story=STORY, first_language="it").decode(
        spoken("jack _ ɛ+m _ was afraid _ @it(domani) _ spider", margin=14)
    )
    assert words(found).split()[2:] == ["was", "afraid", "@it(domani)", "spider"]
    assert words(transcriber_for(text=STORY).decode(spoken("jack _ ɛ+m _ fell"))) == "jack @eh fell"


def test_faint_phones_are_heard_amid_speech_and_not_alone():
    hearing = transcriber_for(text="The cat sat. The black cat sat.")
    clear = spoken("the"), spoken("cat sat")
    assert words(hearing.decode(np.concatenate([clear[0], faint("black"), clear[1]]))) == "the black cat sat"
    assert words(hearing.decode(faint("the black cat sat"))) == ""


def test_the_shipped_lm_tells_words_that_sound_alike_by_their_neighbours():
    said = "i want to stay for two days _ they put their books over there"
    assert words(transcriber_for().decode(spoken(said))) == said.replace("_ ", "")


def test_a_language_with_no_shipped_lm_needs_some_text():
    with pytest.raises(InputError, match="none is shipped for 'de'"):
        Topic().mixture("de")
    assert "und" in Topic(story="Der Hund bellt.").mixture("de").vocabulary


def test_a_vocabulary_of_twenty_thousand_words():
    common = common_words("en").spellings
    vocabulary = [*common, "elephant", "umbrella", *(f"{word}'s" for word in common[:7500])]
    found = transcriber_for(text=". ".join(vocabulary))
    assert len(found.graph.words.tokens) > 20_000
    assert words(found.decode(spoken("elephant _ yesterday _ umbrella"))) == "elephant yesterday umbrella"


def test_a_long_recording_is_searched_in_pieces_and_keeps_its_times():
    found = transcriber_for(text=STORY).decode(log_probs := spoken("along came a spider _ _ _ " * 40))
    assert words(found) == " ".join(["along came a spider"] * 40)
    assert found.lattice.frames[-1] == len(found.alignment.units) == len(log_probs) > 2000
    assert [it.start for it in found.lattice.best()] == pytest.approx([it.start for it in found.words], abs=1)


@pytest.mark.parametrize("value", [np.nan, -np.inf, 0.0])
@pytest.mark.parametrize("frames", [0, 1, 60])
def test_broken_or_flat_scores_neither_hang_nor_crash(value, frames):
    found = transcriber_for(text=STORY).decode(np.full((frames, len(TOPOLOGY.units)), value, np.float32))
    assert found.words == []


def test_the_examples_set_the_shares():
    like, unlike = "jack fell down and broke his crown", "my dog likes green sweets"
    shares = [
        Topic(
            story=STORY, examples="\n".join(" ".join(np.roll(it.split(), n)[: 2 + n // 3]) for n in range(12))
        )
        .mixture("en")
        .weights[0]
        for it in (like, unlike)
    ]
    assert shares[0] > 2 * shares[1]


def test_coverage_counts_each_key_word_once_in_any_form_if_it_was_heard_clearly():
    story = spoken_sentences("A spider made a web. The spider waited for flies.")
    said = {"the": 1, "spiders": 0.9, "wait": 0.8, "web": 0.2, "banana": 1}
    found = coverage(story, [TimedWord(word, 0, 1, sure, []) for word, sure in said.items()], "en")
    assert (found.said, found.missed, found.share) == (["spider", "waited"], ["made", "web", "flies"], 0.4)
