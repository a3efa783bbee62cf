"""Leaves out work that a year repeats hundreds of times, and that decides nothing."""

from copy import deepcopy
from functools import cache

from bizden import commands, pdf

FRAME = "{% block content %}{% endblock %}"


def lighten(settings, monkeypatch):
    """Pages lose their frame, commands do not look for missing migrations, and each template is typeset once."""
    [engine] = deepcopy(settings.TEMPLATES)
    loaders = [
        ("django.template.loaders.locmem.Loader", {"admin/base_site.html": FRAME}),
        "django.template.loaders.filesystem.Loader",
        "django.template.loaders.app_directories.Loader",
    ]
    engine["APP_DIRS"], engine["OPTIONS"]["loaders"] = False, [("django.template.loaders.cached.Loader", loaders)]
    settings.TEMPLATES = [engine]
    monkeypatch.setattr(commands.Command, "needs_migrated_database", False)
    monkeypatch.setattr(pdf, "render", _typeset_once(pdf.render))


@cache
def _typeset_once(render):
    kept = {}

    def rendered(template, data, **options):
        if template not in kept:
            kept[template] = render(template, data, **options)
        return kept[template]

    return rendered
