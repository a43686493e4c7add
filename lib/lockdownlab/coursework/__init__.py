"""Student notebooks from the book's exercises, and their marking through nbgrader."""

from lockdownlab.coursework.feedback import check

__all__ = ["check"]
