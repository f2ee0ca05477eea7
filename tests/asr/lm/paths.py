"""A plain search of a word graph, to check what it accepts."""

import math

from asr.graph.words import EPSILON


def best_weight(graph, words):
    """The weight of the best whole path that says the words."""
    arcs = list(zip(graph.source, graph.target, graph.label, graph.weight.tolist(), strict=True))

    def follow(scores, wanted):
        reached = {}
        for source, target, label, weight in arcs:
            if source in scores and (None if label == EPSILON else graph.tokens[label].word) == wanted:
                reached[target] = max(reached.get(target, -math.inf), scores[source] + weight)
        return reached

    def with_epsilons(scores):
        if not scores:
            return scores
        further = with_epsilons(follow(scores, None))  # a cycle would overflow the stack
        return {s: max(scores.get(s, -math.inf), further.get(s, -math.inf)) for s in scores | further}

    scores = with_epsilons({0: 0.0})
    for word in words:
        scores = with_epsilons(follow(scores, word))
    return max((score + float(graph.final[state]) for state, score in scores.items()), default=-math.inf)
