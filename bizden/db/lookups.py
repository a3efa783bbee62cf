"""Lookups for large tables."""

from typing import Any

from django.db.models import Field, ForeignObject, Lookup, TextField

from bizden.db.bulk import to_json


@Field.register_lookup
@ForeignObject.register_lookup
class Among(Lookup):
    """`__in` for thousands of plain keys, which travel as one parameter."""

    lookup_name = "among"
    prepare_rhs = False

    def __init__(self, lhs: Any, rhs: Any) -> None:
        super().__init__(lhs, _Keys(rhs))

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        # Without escapes, a JSON array is an array literal but for its brackets, and far quicker to write.
        listed = to_json(self.rhs.keys)
        return f"{column} = ANY(%s)", [*params, self.rhs.keys if "\\" in listed else f"{{{listed[1:-1]}}}"]

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        return f"{column} IN (SELECT value FROM json_each(%s))", [*params, to_json(self.rhs.keys)]


class _Keys:
    """Keeps the ORM from inspecting each key."""

    def __init__(self, keys: Any) -> None:
        self.keys = list(keys)


@TextField.register_lookup
class Holds(Lookup):
    """`__contains` for a word without spaces, through an index of the text's pairs of characters.

    Pairs, since many Japanese names have two characters, which trigrams cannot find. Cutting a text into pairs is
    slow, and a query that does not use the index does it for each hit, so give the query a limit.
    """

    lookup_name = "holds"

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        word = self.rhs
        if len(word) < 2:
            return f"strpos({column}, %s) > 0", [*params, word]
        # Doubling each character around a space turns "abc" into "a ab bc c".
        pairs = rf"""string_to_array(regexp_replace({column} COLLATE "C", '.', '\& \&', 'g'), ' ')"""
        wanted = [word[index : index + 2] for index in range(len(word) - 1)]
        return f"(strpos({column}, %s) > 0 AND {pairs} @> %s::text[])", [*params, word, *params, wanted]

    def as_sqlite(self, compiler: Any, connection: Any) -> Any:
        column, params = self.process_lhs(compiler, connection)
        return f"instr({column}, %s) > 0", [*params, self.rhs]
