"""Asking for overdue money: reminders, warnings of termination, and the account on a statement."""
