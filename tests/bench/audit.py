"""The audit's part of the benchmark: no longer than billing the same contracts, in under 500 MB."""

from tests.bench import collection


def measure(installation, billed, timed, report, counts):
    """Takes the helpers of `tests.bench.__main__`. Collection is on, so that every check has work to do."""
    for count in counts:
        source = billed(count)
        with installation(source.url) as site:
            site.run("import_file", "collection", site.file("collection.csv", collection.SETTINGS))
            site.python(collection.CATCH_UP)
            with site.connect() as connection:
                connection.execute("VACUUM ANALYZE")  # As autovacuum would within minutes.
            assert site.value("SELECT count(*) FROM receivables_standing") == count
            seconds, megabytes = timed(site, "audit")
        report(
            f"Audit {count:,} contracts",
            f"{seconds:.1f} s: {seconds / source.bill.seconds:.2f} × the time to bill them; {megabytes:.0f} MB",
            "1 ×; 500 MB",
            seconds <= source.bill.seconds and megabytes <= 500,
        )
