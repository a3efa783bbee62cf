from tests.screens.areas import NEVER, VIEWER

PAGES = {"outgoing": (VIEWER, NEVER)}
