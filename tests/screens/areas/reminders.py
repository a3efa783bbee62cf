from tests.screens.areas import CLERK, MANAGER, NEVER, VIEWER

PAGES = {"reminders": (VIEWER, CLERK), "reminders-warn": (NEVER, MANAGER)}
