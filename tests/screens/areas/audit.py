from tests.screens.areas import CLERK, MANAGER, NEVER, VIEWER

PAGES = {"audit": (VIEWER, MANAGER), "audit-run": (NEVER, CLERK), "audit-refresh": (NEVER, MANAGER)}
