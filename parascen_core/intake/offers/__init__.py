"""Changes to the reading that a table seems to need, for the user to accept or ignore."""

from collections.abc import Sequence

from parascen_core.intake.offers.for_gaps import blanks_as_zero, leaving_out_short_histories
from parascen_core.intake.offers.for_prices import converting, keeping_one_price
from parascen_core.intake.offers.for_shape import gathering, transposing
from parascen_core.intake.offers.offer import Offer
from parascen_core.intake.table import Table

__all__ = ["Offer", "offers"]


def offers(table: Table, columns: Sequence[str] | None = None) -> tuple[Offer, ...]:
    """What to offer for the given columns, or for all quantities. Of two conversions, the likelier comes first."""
    names = [name for name in (table.quantities if columns is None else columns) if name in table.numbers]
    if reshaping := [*transposing(table), *gathering(table, names)]:  # gaps and prices are judged once that is done
        return tuple(reshaping)
    return (
        *converting(table, names),
        *keeping_one_price(table, names),
        *(blanks_as_zero(table, names) or leaving_out_short_histories(table, names)),
    )
