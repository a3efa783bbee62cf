"""Where the apps above add to what is known of a contract, without billing knowing them."""

from collections.abc import Callable, Collection, Iterable, Mapping

from tariffs.rating import Promise

promises: list[Callable[[Collection[int]], Mapping[int, Iterable[Promise]]]] = []
"""For contracts' ids: the opt-out windows that letters have offered them."""
customer_replaced: list[Callable[[Collection[int]], None]] = []
"""Told the ids of contracts that have just turned out to be another customer's."""
