"""A tree seen from far away, where only directions matter."""

from dataclasses import replace

from parascen_core.models.average import Average
from parascen_core.models.outer import Fixed, Leaf, Max, Norm, Outer, Squares, Sum


def far_away(tree: Outer) -> tuple[Outer, list[Outer]]:
    """The tree's slope along a direction, and the trees that must be at most 0 there for that slope to be finite.

    Maxima and norms grow in proportion, so each is its own slope. A square outgrows any line, so what is squared must
    not grow at all.
    """
    if isinstance(tree, Leaf):
        return tree, []
    if isinstance(tree, Fixed):
        return Sum(), []
    if isinstance(tree, Average):
        slope, still = far_away(tree.body)
        return replace(tree, body=slope), [replace(tree, body=each, tail=1.0) for each in still]
    seen = [far_away(part) for part in tree.parts]
    slopes, still = tuple(slope for slope, _ in seen), [each for _, trees in seen for each in trees]
    if isinstance(tree, Squares):
        return Sum(), [*still, Max(tuple(Norm((slope,)) for slope in slopes))]
    assert isinstance(tree, Sum | Max | Norm)
    return replace(tree, parts=slopes), still
