"""Bayesian fatigue analysis: from fatigue tests to a failure probability with its uncertainty.

The names in `__all__` are the public interface. Every submodule but `datasets` is internal.
"""

import lazy_loader

# The stub beside this file lists the names. Each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
