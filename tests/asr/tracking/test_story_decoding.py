import numpy as np

from asr.lm.story import StoryConfig, StoryLM
from asr.search.choice import Search
from asr.tracking.story import decode_story
from tests.planted import FRAME_SHIFT, LEXICON, TOPOLOGY, faint, spoken


def test_a_faint_word_is_not_dropped_where_the_story_goes_both_ways():
    lm = StoryLM([["the", "cat", "sat"], ["the", "black", "cat", "sat"]], LEXICON, StoryConfig())
    log_probs = np.concatenate([spoken("the"), faint("black"), spoken("cat sat")])
    heard = decode_story(lm, log_probs, TOPOLOGY, FRAME_SHIFT, Search())
    assert [word.token.word for word in heard] == ["the", "black", "cat", "sat"]
