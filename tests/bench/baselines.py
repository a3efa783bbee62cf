"""The plain ways of doing the same work. Each runs in `manage.py shell`, prints rows a second, and leaves no trace."""

import csv
import tempfile
import time
from itertools import islice

import tablib
from django.db import connection, models, transaction
from import_export import fields, resources, widgets

from billing.models import Contract, Customer, Invoice, Read
from tariffs.models import Plan, Terms

SAMPLE = 2000


class Line(models.Model):
    invoice_id = models.BigIntegerField(db_index=True)
    kind = models.CharField(max_length=20)
    amount = models.DecimalField(max_digits=15, decimal_places=2)
    facts = models.JSONField()

    class Meta:
        app_label = "bench"

    def __str__(self):
        return self.kind


def _by(column, model, field="code", attribute=None):
    return fields.Field(attribute or column, column, widgets.ForeignKeyWidget(model, field))


class StockReads(resources.ModelResource):
    supply_point = _by("supply_point", Contract, "supply_point", "contract")

    class Meta:
        model = Read
        fields = ["supply_point", "period_start", "read_date", "bill_month", "kwh"]
        import_id_fields = ["supply_point", "read_date"]


class StockContracts(resources.ModelResource):
    customer_code, plan, terms = (
        _by("customer_code", Customer, attribute="customer"),
        _by("plan", Plan),
        _by("terms", Terms),
    )

    class Meta:
        model = Contract
        fields = ["customer_code", "supply_point", "plan", "size", "terms", "read_day", "start_date"]
        import_id_fields = ["supply_point", "start_date"]

    def before_import_row(self, row, **kwargs):
        details = {"name": row["customer_name"], "kana": row["customer_kana"], "address": row["address"]}
        Customer.objects.update_or_create(code=row["customer_code"], defaults=details)


def stock_import(kind, path):
    with path.open(encoding="cp932") as file:
        header, *rows = islice(csv.reader(file), SAMPLE + 1)
    dataset = tablib.Dataset(*([*row, "2023-08-01"] for row in rows), headers=[*header, "bill_month"])
    with transaction.atomic():
        started = time.perf_counter()
        result = {"reads": StockReads, "contracts": StockContracts}[kind]().import_data(dataset, raise_errors=True)
        print(SAMPLE / (time.perf_counter() - started))
        assert result.totals["new"] == SAMPLE
        transaction.set_rollback(True)


def orm_loop():
    """Saves each invoice and seven lines in its own transaction. It rates nothing."""
    with connection.schema_editor() as editor:
        editor.create_model(Line)
    invoices = list(Invoice.objects.all()[:SAMPLE])
    started = time.perf_counter()
    for invoice in invoices:
        lines = (invoice.lines * 2)[:7]
        invoice.pk, invoice.status, invoice.serial, invoice.lines = None, "draft", None, []
        with transaction.atomic():
            invoice.save()
            for line in lines:
                Line.objects.create(
                    invoice_id=invoice.pk, kind=line["kind"], amount=line["amount"], facts=line["facts"]
                )
    print(SAMPLE / (time.perf_counter() - started))
    Invoice.objects.filter(status="draft").delete()


def bare_copy():
    """The finished rows, into a table with the same indexes."""
    with transaction.atomic(), connection.cursor() as cursor, tempfile.TemporaryFile() as rows:
        cursor.execute("CREATE TABLE floor (LIKE billing_invoice INCLUDING ALL)")
        with cursor.copy("COPY billing_invoice TO STDOUT") as copy:
            rows.writelines(copy)
        rows.seek(0)
        started = time.perf_counter()
        with cursor.copy("COPY floor FROM STDIN") as copy:
            while block := rows.read(1 << 20):
                copy.write(block)
        print(cursor.rowcount / (time.perf_counter() - started))
        transaction.set_rollback(True)
