"""nbgrader's own steps, run as a program in a course folder of one student and one notebook."""

import json
import os
import sys
from pathlib import Path

from lockdownlab.startup import skip_slow_imports


def main(timeout: int) -> None:
    skip_slow_imports()
    from nbgrader.api import Gradebook
    from nbgrader.converters import Autograde, GenerateAssignment
    from nbgrader.coursedir import CourseDirectory
    from traitlets.config import Config

    config = Config()
    config.CourseDirectory.assignment_id = "work"
    config.Execute.timeout = timeout
    config.Execute.startup_timeout = 120
    config.OverwriteCells.add_missing_cells = True
    socket = os.path.abspath("kernel")
    # Two kernels can race for a TCP port. A socket's path has to be short.
    if os.name == "posix" and len(socket) < 90:
        config.KernelManager.transport, config.KernelManager.ip = "ipc", socket
    course = CourseDirectory(config=config)
    for step in (GenerateAssignment, Autograde):
        step(coursedir=course, config=config).start()
    with Gradebook(course.db_url) as gradebook:
        grades = gradebook.find_submission_notebook("work", "work", "student").grades
        scores = {grade.name: grade.score for grade in grades}
    Path("scores.json").write_text(json.dumps(scores), encoding="utf-8")


if __name__ == "__main__":
    main(int(sys.argv[1]))
