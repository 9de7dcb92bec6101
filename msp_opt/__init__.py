"""The k-Mobile Server Problem: proven optima, online algorithms and their ratios.

The names listed here and in `msp_opt.plots` are the public API. All other modules are private.
"""

from importlib import import_module

__version__ = "0.1.0"

# Names load on first use, so that `verify` imports no solver and `--help` not even numpy.
_HOMES = {
    "InputError": "errors",
    "CheckError": "errors",
    "Instance": "model.instance",
    "Distribution": "model.distribution",
    "Solution": "model.solution",
    "verify": "certificates.verify",
    "solve": "offline.solve",
    "Algorithm": "online.protocol",
    "Guide": "online.protocol",
    "run": "online.runner",
    "generate": "families.generate",
    "compare": "analysis.compare",
    "certify": "analysis.certify",
    "audit": "analysis.audit",
    "search": "analysis.search",
    "sweep": "analysis.sweep",
    "load": "files.load",
    "load_solution": "files.load",
    "load_distribution": "files.load",
    "save": "files.save",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'msp_opt' has no attribute {name!r}")
    return getattr(import_module(f"msp_opt.{_HOMES[name]}"), name)
