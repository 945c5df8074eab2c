import pytest

from parascen_core.phrases import confidence, percent


@pytest.mark.parametrize(
    ("share", "digits", "shown"),
    [(0.05, 3, "5%"), (0.999746853967, 2, "99.97%"), (1, 2, "100%"), (1 - 1e-9, 10, "99.9999999%")],
)
def test_a_share_is_short_but_never_rounded_to_certainty(share, digits, shown):
    assert percent(share, digits) == shown


@pytest.mark.parametrize(
    ("share", "shown"),
    [(1 - 0.05 - 0.01, "94%"), (1 - 0.05 / 7, "99.28%"), (1 - 0.05 - 1e-6, "94.99%"), (1 - 0.05 / 300, "99.983%")],
)
def test_a_confidence_is_rounded_down(share, shown):
    assert confidence(share) == shown
