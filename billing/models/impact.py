from django.db import models

from bizden.fields import MonthField
from bizden.models import Job


class ImpactRow(models.Model):
    """One bill of an impact preview, in whole yen. It copies what it shows, as reads may change later."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="+")
    invoice_id = models.BigIntegerField(null=True)
    """Set where the row is an issued invoice that publishing would correct."""
    customer_id = models.BigIntegerField()
    customer_code = models.CharField(max_length=40)
    customer_name = models.CharField(max_length=120)
    supply_point = models.CharField(max_length=22)
    area = models.CharField(max_length=10)
    bill_month = MonthField()
    kwh = models.IntegerField()
    before = models.BigIntegerField()
    after = models.BigIntegerField()

    def __str__(self) -> str:
        return f"{self.supply_point} {self.bill_month:%Y-%m}"
