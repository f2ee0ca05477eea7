"""A back-off n-gram model as a word graph."""

import math
from collections.abc import Sequence

from asr.graph.words import EPSILON, Kind, Token, WordGraph
from asr.lm.ngram import END, START, Gram, NGramModel
from asr.text.lexicon import Lexicon
from asr.text.phones import UNKNOWN_WORD

# Every graph has these states; each history that can be reached adds one.
_ENTRY, _SENTENCE_START, _NO_HISTORY, _ANY_WORD = range(4)


def ngram_graph(
    model: NGramModel,
    lexicon: Lexicon,
    *,
    histories: Sequence[Sequence[str]] = ((START,),),
    scale: float = 1.0,
    word_penalty: float = 0.0,
    open_ended: bool = False,
) -> WordGraph:
    """Build a graph of one or more sentences, whose first word follows any one of `histories`.

    Log probabilities are multiplied by `scale`, and each word costs `word_penalty` more. Backing off is an
    epsilon arc, so a search may take it even where the n-gram is listed. If `open_ended`, the last sentence
    need not be finished.
    """
    tokens = [
        Token(word, lexicon.pronounce(word), Kind.UNKNOWN if word == UNKNOWN_WORD else Kind.WORD)
        for word in model.vocabulary
        if word == UNKNOWN_WORD or not word.startswith(("<", "["))  # markers such as <noise> are not said
    ]
    labels = {token.word: label for label, token in enumerate(tokens)}
    states: dict[Gram, int] = {(START,): _SENTENCE_START, (): _NO_HISTORY}
    reached: list[Gram] = list(states)
    final, must_end = [-math.inf] * 4, END in model.vocabulary and not open_ended

    def state_after(history: Sequence[str]) -> int:
        context = model.context(history)
        if context not in states:
            states[context] = len(final)
            reached.append(context)
            final.append(-math.inf)
        return states[context]

    arcs = [(_ENTRY, state_after(h), EPSILON, -scale * math.log(len(histories))) for h in histories]
    # The unigrams have a state apart from the sentence end, and a sentence's start backs off straight to it.
    # So no sentence is empty, and epsilon arcs form no cycle.
    arcs.append((_NO_HISTORY, _ANY_WORD, EPSILON, 0.0))
    for history in reached:  # which grows on the way
        state = states[history]
        final[state] = scale * model.log_probability(END, history) if must_end else 0.0
        if history:
            lower = _ANY_WORD if state == _SENTENCE_START else state_after(history[1:])
            arcs.append((state, lower, EPSILON, scale * model.backoffs.get(history, 0.0)))
        for word, weight in model.successors.get(history, {}).items():
            if word in labels:
                source, target = state if history else _ANY_WORD, state_after((*history, word))
                arcs.append((source, target, labels[word], scale * weight - word_penalty))
            elif word == END and state != _SENTENCE_START:
                arcs.append((state, _SENTENCE_START, EPSILON, scale * weight))
    return WordGraph.from_arcs(tokens, arcs, final)
