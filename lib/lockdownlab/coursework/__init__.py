"""Student notebooks from a set of questions, and their marking."""

from lockdownlab.coursework.feedback import check

__all__ = ["check"]
