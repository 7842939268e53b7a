"""The built-in solvers. Each has a module of its name, which is imported only when it is used."""

import pkgutil

NAMES = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__))
