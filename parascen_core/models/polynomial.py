"""An expression multiplied out, as far as the language allows."""

from dataclasses import dataclass, field, replace

from parascen_core.models.tokens import Span

# (column, variable) → coefficient; None stands for the factor 1.
Terms = dict[tuple[str | None, str | None], float]
ONE = (None, None)


class OutsideLanguage(Exception):
    """The parser adds the place, and reports it as a ModelError."""


_TWO_COLUMNS = "two data columns are multiplied together. Put their product in the table as a column of its own."


def has_columns(terms: Terms) -> bool:
    return any(column is not None for column, _ in terms)


def has_variables(terms: Terms) -> bool:
    return any(variable is not None for _, variable in terms)


@dataclass(frozen=True)
class Product:
    """weight · column · left · right, kept unexpanded so that an error can point at it."""

    weight: float
    column: str | None
    left: Terms
    right: Terms
    span: Span

    @property
    def uncertain(self) -> bool:
        return self.column is not None or has_columns(self.left) or has_columns(self.right)


@dataclass
class Polynomial:
    terms: Terms = field(default_factory=dict)
    products: list[Product] = field(default_factory=list)

    @property
    def number(self) -> float | None:
        return None if self.products or self.terms.keys() - {ONE} else self.terms.get(ONE, 0.0)

    @property
    def columns(self) -> list[str]:
        groups = [self.terms, *(side for product in self.products for side in (product.left, product.right))]
        names = [column for terms in groups for column, _ in terms] + [product.column for product in self.products]
        return [name for name in dict.fromkeys(names) if name is not None]

    def add(self, other: "Polynomial", weight: float = 1.0) -> "Polynomial":
        """In place, so that a long sum costs no more than its length."""
        for key, coefficient in other.terms.items():
            self.terms[key] = self.terms.get(key, 0.0) + weight * coefficient
        self.products += [replace(product, weight=weight * product.weight) for product in other.products]
        return self

    def scaled(self, weight: float) -> "Polynomial":
        return Polynomial().add(self, weight)

    def times(self, other: "Polynomial", span: Span) -> "Polynomial":
        for factor, rest in ((self, other), (other, self)):
            if (number := factor.number) is not None:
                return rest.scaled(number)
        if self == other and not self.products:
            return Polynomial(products=[Product(1.0, None, self.terms, self.terms, span)])
        if self.columns and other.columns:
            raise OutsideLanguage(_TWO_COLUMNS)
        for factor, rest in ((self, other), (other, self)):
            if not factor.products and not has_variables(factor.terms):
                return rest._times_data(factor.terms)
        if self.products or other.products:
            raise OutsideLanguage("this is of a higher power than a square. Use linear terms and squares only.")
        return Polynomial(products=[Product(1.0, None, self.terms, other.terms, span)])

    def _times_data(self, factor: Terms) -> "Polynomial":
        """`factor` holds columns and no variables; this polynomial holds no columns."""
        result = Polynomial()
        for (column, _), weight in factor.items():
            result.terms |= {(column, variable): weight * value for (_, variable), value in self.terms.items()}
            result.products += [replace(each, weight=weight * each.weight, column=column) for each in self.products]
        return result
