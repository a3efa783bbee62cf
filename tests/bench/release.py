"""Times this checkout against the latest release, which is built from git's history."""

import subprocess
import sys
from pathlib import Path
from statistics import median

from tests.bench import data
from tests.installation import ROOT

RELEASE, COUNT, TURNS = "abd504c", 100_000, 5
NOISE = 1.1
"""Allows for noise: a ratio of times up to this still counts as no slower than the release."""
CHARGES = """
terms = "charged"
name = "電気需給約款"
[[revision]]
code = "charged-2016"
effective = 2016-04-01
thresholds = [8, 9]
[[revision.charge]]
name = "容量拠出金相当額"
per = "kW"
price = 120
[[revision.charge]]
name = "託送料金相当額"
per = "kWh"
price = 1.5
"""


def built():
    home = Path(sys.prefix, f"release-{RELEASE}")
    if not (home / "ready").exists():
        home.mkdir(exist_ok=True)
        for command in (
            ["git", "-C", ROOT, "archive", "-o", home / "source.tar", RELEASE],
            ["tar", "-xf", home / "source.tar", "-C", home],
            [sys.executable, "-m", "venv", home / "venv"],
            [home / "venv/bin/pip", "install", "--quiet", "-r", home / "requirements.txt"],
            [
                sys.executable,
                "-m",
                "compileall",
                "-q",
                *(home / app for app in ("billing", "bizden", "notices", "tariffs")),
            ],
        ):
            subprocess.run(command, check=True)
        (home / "ready").touch()
    return {"root": home, "python": home / "venv/bin/python"}


def compare(installation, timed, report):
    """Takes the helpers of `tests.bench.__main__`."""

    def in_turns(sites, *arguments):
        """Each site's times, on fresh copies. Only those of one turn can be compared, as the machine's speed drifts."""
        times = {name: [] for name in sites}
        for turn in range(TURNS):
            for name, site in list(sites.items())[:: -1 if turn % 2 else 1]:
                with installation(site.env["DATABASE_URL"], root=site.root, python=site.interpreter) as copy:
                    with copy.connect() as connection:
                        connection.execute("CHECKPOINT")  # Or writing out the copy would slow the command.
                    times[name].append(timed(copy, *arguments).seconds)
        return times

    def no_slower(what, ours, theirs):
        share, said = _ratio(ours, theirs)
        report(what, f"{said} the release's time", "No slower than the release", share <= NOISE)

    with installation(**built()) as released, installation() as present:
        sites = {"release": released, "ours": present}
        contracts, reads = data.contracts(present.folder, COUNT), data.reads(present.folder, COUNT)
        for site in sites.values():
            site.run("import_file", "contracts", contracts)
        reading = in_turns(sites, "import_file", "reads", reads)
        for site in sites.values():
            site.run("import_file", "reads", reads)
        with installation(**built()) as released_charged, installation() as charged:
            sites |= {"release, charged": released_charged, "ours, charged": charged}
            for site in (released_charged, charged):
                _with_charges_and_changes(site)
            billing = in_turns(sites, "bill", "--issue")

    no_slower("Import 100,000 reads", reading["ours"], reading["release"])
    no_slower("Rate, store and issue 100,000", billing["ours"], billing["release"])
    no_slower("The same with charges and changes", billing["ours, charged"], billing["release, charged"])
    share, said = _ratio(billing["ours, charged"], billing["ours"])
    report("The cost of those charges and changes", f"{said} the time without them", "1.5 ×", share <= 1.5)


def _ratio(times, others):
    """The median of the turns' ratios, and it in words with their range."""
    ratios = [time / other for time, other in zip(times, others, strict=True)]
    return median(ratios), f"{median(ratios):.2f} × ({min(ratios):.2f} to {max(ratios):.2f})"


def _with_charges_and_changes(site):
    site.run("load_terms", site.file("terms.toml", CHARGES), "--publish")
    site.run("import_file", "contracts", data.contracts(site.folder, COUNT, terms=["charged"]))
    rows = (f"{data.point(n)},2023-07-30,50" for n in range(0, COUNT, 10))
    site.run("import_file", "changes", data.write(site.folder / "changes.csv", "supply_point,from_date,size", rows))
    site.run("import_file", "reads", data.reads(site.folder, COUNT))
