"""A critical set as a JANI model of its own. It is assembled as for PRISM, and only written otherwise."""

from hybrid_ce.export.jani.assembly import export

__all__ = ["export"]
