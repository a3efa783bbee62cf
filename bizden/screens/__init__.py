"""The frame of the staff screens. Apps add pages, menu entries and panels through the names below."""

from bizden.screens.frame import (
    GROUPS,
    Page,
    Panel,
    View,
    follow,
    go_back,
    home_if_asked,
    menu,
    navigation,
    page,
    pages,
    panel,
    panels,
    require,
    show,
)

__all__ = [
    "GROUPS", "Page", "Panel", "View", "follow", "go_back", "home_if_asked", "menu", "navigation", "page", "pages",
    "panel", "panels", "require", "show",
]  # fmt: skip
