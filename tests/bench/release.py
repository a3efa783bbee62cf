"""This checkout against the first release, which is built from git's history."""

import subprocess
import sys
from pathlib import Path

from tests.bench import data
from tests.installation import ROOT

RELEASE, COUNT, TURNS = "5dff283", 100_000, 3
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

    def best(sites, *arguments):
        """The sites take turns on fresh copies, as the machine's speed drifts. Each one's best time counts."""
        times = {name: [] for name in sites}
        for _turn in range(TURNS):
            for name, site in sites.items():
                with installation(site.env["DATABASE_URL"], root=site.root, python=site.interpreter) as copy:
                    times[name].append(timed(copy, *arguments).seconds)
        return {name: min(seconds) for name, seconds in times.items()}

    with installation(**built()) as released, installation() as present, installation() as charged:
        sites = {"release": released, "ours": present}
        contracts, reads = data.contracts(present.folder, COUNT), data.reads(present.folder, COUNT)
        for site in sites.values():
            site.run("import_file", "contracts", contracts)
        reading = best(sites, "import_file", "reads", reads)
        for site in sites.values():
            site.run("import_file", "reads", reads)
        _with_charges_and_changes(charged)
        billing = best(sites | {"rich": charged}, "bill", "--issue")

    speed, ours, theirs = reading["release"] / reading["ours"], billing["ours"], billing["release"]
    figure = f"{reading['ours']:.1f} s: {speed:.2f} × the speed of the release's {reading['release']:.1f} s"
    report("Import 100,000 reads", figure, "1.5 ×", speed >= 1.5)
    figure = f"{ours:.1f} s: {ours / theirs:.2f} × the release's {theirs:.1f} s"
    report("Rate, store and issue 100,000", figure, "1 ×", ours <= theirs)
    rich = billing["rich"]
    figure = f"{rich:.1f} s: {rich / theirs:.2f} × the release's time without, and {rich / ours:.2f} × ours"
    report("The same with two charges each, and a change for a tenth", figure, "1.5 ×", rich <= 1.5 * min(ours, theirs))


def _with_charges_and_changes(site):
    site.run("load_terms", site.file("terms.toml", CHARGES), "--publish")
    site.run("import_file", "contracts", data.contracts(site.folder, COUNT, terms=["charged"]))
    rows = (f"{data.point(n)},2023-07-30,50" for n in range(0, COUNT, 10))
    site.run("import_file", "changes", data.write(site.folder / "changes.csv", "supply_point,from_date,size", rows))
    site.run("import_file", "reads", data.reads(site.folder, COUNT))
