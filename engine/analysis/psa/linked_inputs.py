"""Which inputs move together, in the PSA and whenever one of them is varied."""

from collections import Counter
from functools import cached_property

from ...case.paths import join, numbers
from ...case.schema.fields import Quantity
from ...case.schema.model import Model
from ...case.ties import ties
from .dirichlet_groups import DirichletGroup, find_dirichlet_groups, share_name


class Links:
    """A model's inputs, with the links that the user gave and the ties that the model implies."""

    def __init__(self, model: Model) -> None:
        self.model, self.numbers = model, numbers(model)
        self.ties = ties(model, self.numbers)

    @cached_property
    def dirichlet_groups(self) -> list[DirichletGroup]:
        """Return the Dirichlet groups. A tied input is in none, since it follows its lead."""
        own = {path: number for path, number in self.numbers.items() if path not in self.ties}
        return find_dirichlet_groups(self.model, own)

    @cached_property
    def dirichlet_group_of(self) -> dict[str, DirichletGroup]:
        return {path: basket for basket in self.dirichlet_groups for path in basket}

    @cached_property
    def _on_several_shares(self) -> set[str]:
        """Return the links that are on more than one proportion of some Dirichlet group."""
        counts = (
            Counter(share.linked for share in basket.values()) for basket in self.dirichlet_groups
        )
        return {link for each in counts for link, count in each.items() if link and count > 1}

    def lead(self, path: str) -> str:
        """Return the path of the input that this one is tied to, or else its own."""
        return self.ties[path].lead if path in self.ties else path

    def link(self, path: str) -> str:
        """Return the name of the user's link that an input moves with, or "" if there is none.

        In a Dirichlet group, one proportion's gain is another's loss. So a link on several
        proportions of one group ties each to its namesakes in other groups, and not to the rest of
        its own.
        """
        lead = self.lead(path)
        quantity = self.numbers[lead].setting
        if not isinstance(quantity, Quantity):
            return ""
        if quantity.linked in self._on_several_shares and quantity.distribution == "dirichlet":
            return join(quantity.linked, share_name(lead))
        return quantity.linked

    def moves_alone(self, path: str) -> bool:
        is_tied = path in self.ties or path in self.leads
        return not (is_tied or self.link(path) or path in self.dirichlet_group_of)

    @cached_property
    def leads(self) -> dict[str, str]:
        """Return the inputs that others follow, each with the kind of tie."""
        return {tie.lead: tie.kind for tie in self.ties.values()}
