"""The models. Importing this package imports each of its modules, which enrols their entries in the vocabulary."""

from importlib import import_module
from pkgutil import walk_packages

for _module in walk_packages(__path__, f"{__name__}."):
    import_module(_module.name)
