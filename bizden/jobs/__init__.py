"""The one mechanism for long work. An app describes a kind of job as a `Work` and registers it."""

from bizden.models.jobs import Counts, Later, Payload, Piece, Work, register, work_named

__all__ = ["Counts", "Later", "Payload", "Piece", "Work", "register", "work_named"]
