"""The one way to change the books.

A staff action is a function whose body runs inside `doing`. The runner takes the locks, compares the rows and their
outcomes before and after, and records the action so that it can be undone. A page wraps the call in `asking`, which
checks the permission and takes everything back unless the person has confirmed the consequences.
"""

from bizden.actions.consequences import Consequence
from bizden.actions.rows import CONTRACTS, MONEY, Books, Subject, Tracked
from bizden.actions.runner import Action, Unconfirmed, Watcher, asking, doing, watchers, widen

__all__ = [
    "CONTRACTS", "MONEY", "Action", "Books", "Consequence", "Subject", "Tracked", "Unconfirmed", "Watcher", "asking",
    "doing", "watchers", "widen",
]  # fmt: skip
