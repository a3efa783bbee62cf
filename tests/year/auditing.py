"""Holds the audit's findings against the model."""


def compare(office):
    pass
