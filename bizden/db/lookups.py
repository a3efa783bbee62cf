"""`__among`: `__in` for thousands of plain keys, which travel as one parameter."""

from typing import Any

from django.db.models import Field, ForeignObject, Lookup

from bizden.db.bulk import to_json


@Field.register_lookup
@ForeignObject.register_lookup
class Among(Lookup):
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
