"""Provides the frame of the staff screens. An app adds its pages, menu entries and panels with the names below."""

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
    pressed,
    require,
    show,
    with_setbacks,
)

__all__ = [
    "GROUPS", "Page", "Panel", "View", "follow", "go_back", "home_if_asked", "menu", "navigation", "page", "pages",
    "panel", "panels", "pressed", "require", "show", "with_setbacks",
]  # fmt: skip
