"""What earlier releases left of studies: their pickles, and their results folders."""

import sys

#: The modules that pickles of release 0.1.0 name, by the package that now holds them.
_FORMER_MODULES = {
    "_reading": "_faults _problems _study _success _variants",
    "_judging": "_record _results",
}


def keep_former_modules() -> None:
    """For `holderopt.studies` to call, since importing holderopt does not import studies."""
    studies = "holderopt.studies"
    for package, modules in _FORMER_MODULES.items():
        for name in modules.split():
            sys.modules[f"{studies}.{name}"] = sys.modules[f"{studies}.{package}.{name}"]
