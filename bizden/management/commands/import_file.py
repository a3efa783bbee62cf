from argparse import ArgumentParser
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from bizden import commands
from bizden.errors import Refused
from bizden.models import Import
from bizden.tables import importing, kinds, reader
from bizden.tables.cells import BadFile


class Command(commands.Command):
    help = "Imports all of the files, or nothing."
    works_in_batches = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=list(kinds.imports))
        parser.add_argument("files", nargs="+", type=Path, metavar="file")
        parser.add_argument("--dry-run", action="store_true", help="check and count, but store nothing")
        parser.add_argument("--problems", type=Path, metavar="FILE", help="write every error and warning to this CSV")
        for name, label in self.kinds_options().items():
            parser.add_argument(f"--{name}", help=str(label).replace("%", "%%"))

    def kinds_options(self) -> dict[str, object]:
        return {name: label for kind in kinds.imports.values() for name, label in kind.options.items()}

    def run(self, **options: Any) -> None:
        given = {name: options[name] for name in self.kinds_options() if options.get(name)}
        for name in given.keys() - kinds.imports[options["kind"]].options.keys():
            raise CommandError(_("This kind of file takes no --%(option)s.") % {"option": name}, returncode=2)
        with ExitStack() as stack:
            files = [(path.name, stack.enter_context(self.open(path))) for path in options["files"]]
            upload = importing.begin(options["kind"], files, commit=not options["dry_run"], wake_up=False, given=given)
        assert upload.job
        try:
            job = self.wait(upload.job, here=True)
            upload.refresh_from_db()
            self.tell(upload, options["problems"])
        finally:
            Import.objects.filter(pk=upload.pk).exclude(status=Import.Status.DONE).delete()
        if upload.status == Import.Status.REFUSED:
            raise Refused(_("Nothing was imported. Errors: %(count)s") % {"count": job.counts["error"]})
        counts = {name: job.counts.get(name, 0) for name in ("new", "changed", "unchanged", "outdated")}
        self.say(_("%(new)s new, %(changed)s changed, %(unchanged)s unchanged") % counts)
        own = kinds.imports[upload.kind].counts
        if figures := [f"{label}: {job.counts[name]:,}" for name, label in own.items() if job.counts.get(name)]:
            self.say(", ".join(figures))
        if counts["outdated"]:
            self.say(_("Issued invoices that this puts out of date: %(outdated)s") % counts)
        if options["dry_run"]:
            self.say(_("This was a dry run: nothing was stored."))
        for recalculation in job.children.all():
            self.report(self.wait(recalculation, here=not self.workers_answer()))

    def open(self, path: Path) -> Any:
        try:
            reader.check_size(path.stat().st_size)
        except BadFile as problem:
            raise Refused(f"{path}: {problem}") from problem
        return path.open("rb")

    def tell(self, upload: Import, problems: Path | None) -> None:
        for level, label in {"note": _("Passed over"), "warning": _("Warning"), "error": _("Error")}.items():
            shown = upload.summary[f"{level}s"]
            for finding in shown:
                self.say(f"{label}: {finding}")
            if more := upload.summary["counts"].get(level, 0) - len(shown):
                self.say(f"{label}: " + _("%(count)s more. --problems FILE lists them all.") % {"count": more})
        for sentence in upload.summary["consequences"]:
            self.say(f"{_('Warning')}: {sentence}")
        if problems and upload.problems:
            with problems.open("wb") as file:
                file.writelines(upload.problems.stream())
