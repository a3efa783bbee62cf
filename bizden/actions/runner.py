"""Runs a staff action: locks, compares before with after, asks about the consequences, and records."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import models, transaction
from django.db.models import Max
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from bizden import changes
from bizden.actions import rows, wording
from bizden.actions.consequences import Consequence, summed_up
from bizden.actions.rows import CONTRACTS, Books, Change, Subject
from bizden.db import bulk
from bizden.models import ActionCustomer, ActionRecord
from bizden.staff import Staff

MOST_WATCHED = 2000
"""An import compares this many sites or customers. The history of each row still has the changes of the others."""

Outlook = Mapping[Any, Any]


class Watcher(NamedTuple):
    """Finds one kind of consequence by comparison, whatever the action is."""

    look: Callable[[Subject], Outlook]
    """Says how things stand for the subject. It is called before the action and after it."""
    compare: Callable[["Action", Any, Any], Iterable[Consequence]]
    books: tuple[Books, ...] = (CONTRACTS,)
    """The actions that it watches."""


watchers: list[Watcher] = []
"""They compare in this order, and each can read the consequences that the earlier ones have found."""

holders: list[Callable[[frozenset[str]], Iterable[int]]] = []
"""Each gives the ids of the customers who hold, or have held, these supply points."""


class Unconfirmed(Exception):
    """Nothing was saved, because the person has yet to tick these sentences."""

    def __init__(self, said: Sequence[str]) -> None:
        super().__init__(" ".join(said))
        self.said = list(said)


@dataclass
class _Question:
    user: Staff
    why: str
    said: list[str]


_question: ContextVar[_Question | None] = ContextVar("question", default=None)
_running: ContextVar["Action | None"] = ContextVar("running", default=None)


@dataclass
class Action:
    """An action while it runs."""

    title: Any
    permission: str
    books: Books = CONTRACTS
    user: Staff | None = None
    reason: str = ""
    kind: str = ""
    is_undoable: bool = True
    undoes: ActionRecord | None = None
    is_import: bool = False
    """An import has taken its own locks, watches only the stored rows that it changes, and cannot be undone."""
    is_rehearsal: bool = False
    """The caller will roll the action back, so it is neither recorded nor announced, and waits for no bill run."""

    subject: Subject = field(init=False, default=Subject())
    scopes: list[changes.Scope] = field(init=False, default_factory=list)
    """The bills that the action has put in doubt."""
    changed: list[Change] = field(init=False, default_factory=list)
    consequences: list[Consequence] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self._watchers = [watcher for watcher in watchers if self.books in watcher.books]
        self._outlooks = [dict(watcher.look(Subject())) for watcher in self._watchers]
        self._rows: dict[rows.Tracked, dict[int, tuple[Any, ...]]] = {table: {} for table in self.books.tables}
        roots = [table for table in self.books.tables if table.is_root and not self.is_import]
        self._last_ids = {table: table.model._base_manager.aggregate(pk=Max("pk", default=0))["pk"] for table in roots}
        self._typed: dict[tuple[str, int | None], set[str]] = {}
        self._notes: list[tuple[Consequence, int]] = []
        self._is_partial = False

    @property
    def user_id(self) -> int | None:
        return self.user.pk if self.user else None

    def widen(self, subject: Subject) -> None:
        """Starts to watch more rows. Call it before the first of them is written."""
        new = subject - self.subject
        if self.is_import and len(new) > (room := max(MOST_WATCHED - len(self.subject), 0)):
            new, self._is_partial = Subject.of(**{name: sorted(keys)[:room] for name, keys in vars(new).items()}), True
        if not new:
            return
        new = _with_holders(new) - self.subject
        self.subject |= new
        for table, seen in self._rows.items():
            seen |= {pk: values for pk, values in table.of(new).items() if pk not in seen}
        for watcher, outlook in zip(self._watchers, self._outlooks, strict=True):
            outlook |= {key: state for key, state in watcher.look(new).items() if key not in outlook}

    def typed(self, row: models.Model | type[models.Model], *names: str) -> None:
        """Says that these fields of the row are what the person asked for, so that they are no consequence.

        Without names, that goes for the whole row and for its removal. A model stands for all of its rows.
        """
        pk, options = (None, row._meta) if isinstance(row, type) else (row.pk, row._meta)
        own = {one.attname for one in options.concrete_fields if not names or {one.name, one.attname} & set(names)}
        self._typed.setdefault((options.label, pk), set()).update(own)

    def note(self, sentence: Consequence, customer_id: int) -> None:
        """Adds to the record something that the action did and that no tracked row shows, such as a document."""
        self._notes.append((sentence, customer_id))

    def typed_in(self, label: str, pk: int) -> set[str]:
        """Returns the attribute names that were typed in that row. `id` is among them if the whole row was."""
        return self._typed.get((label, pk), set()) | self._typed.get((label, None), set())

    def _compare(self) -> None:
        for table, before in self._rows.items():
            added = table.read(pk__gt=self._last_ids[table]) if table in self._last_ids else {}
            after = table.of(self.subject) | added
            if moved := before.keys() - after.keys():  # A row that has left the subject has not been removed.
                after |= table.read(pk__among=moved)
            for change in rows.changes(table, before, after):
                self.changed.append(change)
                typed = self.typed_in(change.table, change.pk)
                if change.before and "id" not in typed:
                    self.consequences += wording.described(table, change, but=typed)
        after_subject = _with_holders(self.subject)
        for watcher, outlook in zip(self._watchers, self._outlooks, strict=True):
            self.consequences += list(watcher.compare(self, outlook, watcher.look(after_subject)))
        if self._is_partial:
            message = _("The file changes more than %(count)s sites or customers. Only that many were compared.")
            self.consequences.append(Consequence(message, count=f"{MOST_WATCHED:,}"))

    def _record(self) -> None:
        edits = [said for one in self.changed for said in wording.described(self.books.table(one.table), one)]
        edits = [sentence for sentence, _customer in self._notes] + edits
        words = {}
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                changed, followed = summed_up(edits), summed_up(self.consequences)
                words[language] = {
                    "title": str(self.title),
                    "about": "".join(str(edit.values.get("row", edit)) for edit in edits[:1]),
                    "changes": changed,
                    "consequences": [sentence for sentence in followed if sentence not in changed],
                }
        record = ActionRecord.objects.create(
            done_by=self.user,
            reason=self.reason,
            kind=self.kind,
            books=self.books.name,
            permission=self.permission,
            subject={name: sorted(keys) for name, keys in vars(self.subject).items()},
            rows=self.changed,
            words=words,
            is_undoable=self.is_undoable and bool(self.changed) and not self.is_import,
            undoes_id=self.undoes.pk if self.undoes else None,  # The record itself would look undone after a rollback.
        )
        owners = {row.get("owner") for change in self.changed for row in (change.before, change.after) if row}
        owners |= {customer_id for _sentence, customer_id in self._notes}
        bulk.insert_rows(ActionCustomer, ["record_id", "customer_id"], [(record.pk, pk) for pk in owners if pk])


@contextmanager
def doing(title: Any, permission: str, subject: Subject, **options: Any) -> Iterator[Action]:
    """Runs its body as one action, in one transaction. `options` are the other fields of `Action`.

    An action that is called inside another one becomes part of it.
    """
    if outer := _running.get():
        outer.widen(subject)
        yield outer
        return
    if question := _question.get():
        require(permission)
        options |= {"user": question.user, "reason": options.get("reason") or question.why}
    with transaction.atomic():
        if not options.get("is_import"):
            options.get("books", CONTRACTS).lock()
        action = Action(title, permission, **options)
        action.widen(subject)
        token = _running.set(action)
        try:
            with changes.gathered(action.scopes):
                yield action
        finally:
            _running.reset(token)
        if transaction.get_rollback():
            return
        action._compare()
        if question:
            question.said += summed_up(action.consequences)
        if not action.is_rehearsal:
            if action.changed or action._notes or action.undoes:
                action._record()
            changes.announce(action.scopes)


def widen(subject: Subject) -> None:
    """Has the running action, if there is one, watch these rows too. An import calls it before it writes them."""
    if action := _running.get():
        action.widen(subject)


def require(permission: str) -> None:
    """Checks a permission of the person who is being asked. Commands and programs need none."""
    if (question := _question.get()) and not question.user.has_perm(permission):
        raise PermissionDenied


@contextmanager
def asking(user: Staff, *, confirmed: str | None, doubts: Iterable[str] = (), why: str = "") -> Iterator[list[str]]:
    """Takes back all that its body did, and raises `Unconfirmed`, unless the consequences have been ticked.

    `confirmed` is the value of the tick, or None where nobody can be asked. `doubts` are about the typed values
    themselves, and share the tick. `why` is recorded for an action that has no reason of its own. The list that
    this yields has all the sentences once the body has run.
    """
    question = _Question(user, why.replace("\0", "").strip()[:200], [str(doubt) for doubt in doubts])
    token = _question.set(question)
    try:
        with transaction.atomic():
            yield question.said
            if question.said and confirmed not in (None, digest(question.said)):
                raise Unconfirmed(question.said)
    finally:
        _question.reset(token)


def digest(value: object) -> str:
    """Returns a fingerprint. That of some sentences is their tick, which therefore counts for no other sentences."""
    return hashlib.blake2b(repr(value).encode(), digest_size=12).hexdigest()


def _with_holders(subject: Subject) -> Subject:
    found = [pk for ask in holders for pk in ask(subject.points)] if subject.points else []
    return subject | Subject.of(customers=found)
