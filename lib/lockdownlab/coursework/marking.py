"""Marking a class. Each student's result is saved when ready, so a stopped run can go on."""

import hashlib
import json
import tempfile
import threading
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from lockdownlab import __version__
from lockdownlab.cores import cores
from lockdownlab.coursework import course as courses
from lockdownlab.coursework import reports
from lockdownlab.coursework.corrections import widened
from lockdownlab.coursework.course import EVERYONE, Key
from lockdownlab.coursework.grading import Verdict, grade, is_other_set, read_work
from lockdownlab.coursework.kernel import kernel_with
from lockdownlab.coursework.platforms.submissions import Submission, gather
from lockdownlab.coursework.reports import MARKED, Result
from lockdownlab.coursework.solving import Target
from lockdownlab.coursework.statements import first_values
from lockdownlab.errors import LockdownLabError
from lockdownlab.files import output_folder, write_whole

PROGRESS = ".progress"


def mark(
    course_folder: Path,
    submissions: Path,
    out: Path,
    timeout: int,
    *,
    solutions: bool = False,
    jobs: int | None = None,
) -> None:
    """Write ``marks.csv``, the reasons, the platforms' files and each student's feedback."""
    course = courses.load(course_folder)
    keys = {name: courses.key_of(course_folder, course, name) for name in course["students"]}
    if not submissions.exists():
        raise LockdownLabError(f"{submissions}: no such folder or zip")
    marker = Marker(course, keys, courses.attached(course_folder), timeout, out / PROGRESS)
    with tempfile.TemporaryDirectory(prefix="lab-", ignore_cleanup_errors=True) as scratch:
        handed_in, left_out = marker.gathered(submissions, Path(scratch))
        names = sorted({*courses.identities(course), *handed_in})
        with output_folder(out, reports.names_of_files(names)) as draft:
            marker.try_the_key()
            results = marker.everyone({name: handed_in.get(name, []) for name in names}, jobs)
            summary = reports.write(draft, course, keys, results, left_out, solutions=solutions)
    print(f"{summary}\nWrote {out / 'marks.csv'}, and beside it the feedback and the gradebooks")


@dataclass
class Marker:
    course: Mapping[str, Any]
    keys: Mapping[str, Key]
    attached: Mapping[str, Path]
    seconds: int
    progress: Path
    lacks_data: bool = False
    stopped: threading.Event = field(default_factory=threading.Event)

    def gathered(
        self, source: Path, scratch: Path
    ) -> tuple[dict[str, list[Submission]], list[tuple[str, str]]]:
        people = courses.identities(self.course)
        handed_in, left_out = gather(source, people, scratch, self.owner_of)
        if people and EVERYONE in self.keys:  # then anyone else has the common notebook
            strangers = {shown for shown, why in left_out if why.startswith(reports.STRANGER)}
            (scratch / "others").mkdir()
            for name, own in gather(source, {}, scratch / "others", self.owner_of)[0].items():
                if name not in people and all(one.shown in strangers for one in own):
                    handed_in[name] = own
            taken = {one.shown for own in handed_in.values() for one in own}
            left_out = [(shown, why) for shown, why in left_out if shown not in taken]
        return handed_in, left_out

    def owner_of(self, notebook: Path) -> str | None:
        """The one student whose parameters this notebook holds."""
        work, names = read_work(notebook), next(iter(self.keys.values())).parameters
        found = first_values(work.statements, names) if work else {}
        owners = [
            name
            for name, key in self.keys.items()
            if found == {n: repr(value) for n, value in key.parameters.items()}
        ]
        return owners[0] if found and len(owners) == 1 and owners != [EVERYONE] else None

    def try_the_key(self) -> None:
        """Without this, a fault of the machine would look like a class that scored nothing."""
        name, key = next(iter(self.keys.items()))
        work = read_work(key.path)
        assert work is not None
        with kernel_with(self.attached) as kernel:
            for code in (code for _, code in key.cells):
                kernel.run(code, self.seconds)
            self.lacks_data = kernel.lacks_data
            key = widened(key, self.course, name, kernel, lacks_data=self.lacks_data)
            kernel.reset()
            verdicts = grade(kernel, work, key, self.seconds)
        for number, verdict in verdicts.items():
            if not verdict.right:
                raise LockdownLabError(
                    f"{key.path}: the worked solution does not get full marks here (exercise "
                    f"{number}: {verdict.reason}). Raise --timeout, or mark with the version "
                    "that made the course"
                )
        if self.lacks_data:
            print("The real data could not be reached. Code that reads it runs on the stand-in.")

    def everyone(
        self, handed_in: Mapping[str, list[Submission]], jobs: int | None
    ) -> dict[str, Result]:
        results, started = {}, time.monotonic()
        with ThreadPoolExecutor(jobs or cores()) as pool:
            try:
                names = {pool.submit(self.student, *item): item[0] for item in handed_in.items()}
                for done, future in enumerate(as_completed(names), 1):
                    name = names[future]
                    results[name] = future.result()
                    left = (time.monotonic() - started) * (len(names) / done - 1) / 60
                    wait = f" (about {left:.0f} min left)" * (left > 1.5 and done > 3)
                    print(f"[{done}/{len(names)}] {name}: {results[name]}{wait}", flush=True)
            except BaseException:
                self.stopped.set()
                pool.shutdown(cancel_futures=True)
                print(f"Stopped after {len(results)}. Run the same command to go on.")
                raise
        return {name: results[name] for name in handed_in}

    def student(self, name: str, handed_in: list[Submission]) -> Result:
        """The latest attempt with any answer. Of several that are equally late, the best."""
        tried: dict[str, Result] = {}
        for attempt in sorted({one.attempt for one in handed_in}):
            if not any(result.has_answers for result in tried.values()):
                tried |= {
                    s.shown: self.notebook(name, s) for s in handed_in if s.attempt == attempt
                }
        if not tried:
            return Result("nothing handed in")
        best = max(tried.values(), key=lambda result: -1 if result.total is None else result.total)
        remarks = list(best.remarks)
        for one in handed_in:
            if one.shown != best.file:
                why = tried.get(one.shown, "an earlier attempt")
                remarks.append(f"did not count {one.shown} ({why})")
        return replace(best, remarks=remarks)

    def notebook(self, name: str, submission: Submission) -> Result:
        remarks = [submission.remark] * bool(submission.remark)
        result = Result(MARKED, submission.shown, submission.late, remarks)
        if (work := read_work(submission.notebook)) is None:
            return replace(result, status="not a notebook that can be read")
        owner = name if name in self.keys else EVERYONE
        key, files = self.keys[owner], {**submission.beside, **self.attached}
        saved = self.progress / f"{self._fingerprint(key, submission.notebook, files)}.json"
        try:
            verdicts, targets = _restored(saved)
        except (OSError, ValueError, KeyError, TypeError):
            with kernel_with(self.attached, self.stopped) as kernel:
                key = widened(key, self.course, owner, kernel, lacks_data=self.lacks_data)
            try:
                with kernel_with(files, self.stopped) as kernel:
                    verdicts, targets = grade(kernel, work, key, self.seconds), dict(key.targets)
            except LockdownLabError:
                raise
            except Exception as error:  # whatever is in one notebook, the class must be marked
                return replace(result, status=f"could not be run: {error!r:.200}")
            # What this machine lacks may be there at the next run.
            if not any("NotFoundError" in verdict.reason for verdict in verdicts.values()):
                rows = {n: [asdict(verdict), targets[n]] for n, verdict in verdicts.items()}
                with suppress(OSError):
                    write_whole(saved, json.dumps(rows))
        if is_other_set(work, key) and not any(verdict.right for verdict in verdicts.values()):
            titled = work.title or work.headings[0][1]
            return replace(result, status=f"another set of exercises: {titled[:80]}")
        if (other := self.owner_of(submission.notebook)) not in (None, name):
            remarks.append(f"it has the parameters of {other}, and was run with the student's own")
        return replace(result, verdicts=verdicts, targets=targets)

    def _fingerprint(self, key: Key, notebook: Path, files: Mapping[str, Path]) -> str:
        settings = __version__, self.seconds, self.lacks_data, key.targets, key.cells, sorted(files)
        found = hashlib.sha256(repr(settings).encode())
        for path in (notebook, *(files[name] for name in sorted(files))):
            found.update(hashlib.sha256(path.read_bytes()).digest())
        return found.hexdigest()


def _restored(path: Path) -> tuple[dict[int, Verdict], dict[int, Target]]:
    rows = {int(number): row for number, row in json.loads(path.read_bytes()).items()}
    verdicts = {n: Verdict(**verdict) for n, (verdict, _) in rows.items()}
    return verdicts, {n: Target(tuple(answers), most) for n, (_, (answers, most)) in rows.items()}
