from billing.invoicing import runs
from billing.management.commands import bill


class Command(bill.Command):
    help = "Rates billed reads again, and drafts a correction for each issued invoice that now differs."
    kind = runs.Recalculation.name
