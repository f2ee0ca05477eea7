"""Whether a recording is a reading of the passage at all. Any speech matches a few short words by chance."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from asr.graph.words import Kind
from asr.search.heard import HeardWord
from asr.text.passage import Passage

_CONVINCING_RUN = 20  # phones of words read right, one after another
_CONVINCING_SHARE = 0.25  # of all the phones heard
_MOST_OF_THE_PASSAGE = 0.7
_HEARD_UNPROMPTED = 0.4  # phones that the model hears by itself, for each one that gets credit


def is_reading_of(passage: Passage, heard: Sequence[HeardWord], best_units: NDArray[np.intp]) -> bool:
    """`best_units` is each frame's likeliest unit, where 0 is the blank. In noise the LM makes words up."""
    right, run, longest, previous = 0, 0, 0, -2
    for word in heard:
        if word.token.kind == Kind.WORD and word.token.index is not None:
            run = len(word.phones) + (run if word.token.index == previous + 1 else 0)
            right, longest, previous = right + len(word.phones), max(longest, run), word.token.index
        else:
            previous = -2
    read = {word.token.index for word in heard if word.token.kind == Kind.WORD}
    unprompted = np.count_nonzero(best_units[np.diff(best_units, prepend=0) != 0])
    return unprompted >= _HEARD_UNPROMPTED * right and (
        longest >= _CONVINCING_RUN
        or right > _CONVINCING_SHARE * sum(len(word.phones) for word in heard)
        or len(read) >= _MOST_OF_THE_PASSAGE * len(passage.words)
    )
