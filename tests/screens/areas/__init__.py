"""What each area of the screens adds to the walk over every route. A module here may have:

PAGES       by route name: the least role that may GET, and that may POST
MODELS      by model name: the least role that may add, change and delete
fill()      stores something to show, after the common data. It returns, by route name or by the name's first word,
            the object whose `pk` the route takes, or a dict of all the route's arguments
"""

import importlib
import pkgutil

ANYONE, VIEWER, CLERK, MANAGER, NEVER = range(5)
MARKUP = "<script>alert(1)</script>"


def modules():
    return [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]


def declared(name):
    return {key: value for module in modules() for key, value in getattr(module, name, {}).items()}
