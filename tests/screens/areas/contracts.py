from django.contrib.auth.models import User

from billing.actions import one_offs
from billing.models import CallNote, Contract, ContractChange, Customer, OneOff
from bizden.models import ActionRecord
from tests import samples
from tests.helpers import load
from tests.screens.areas import CLERK, MANAGER, MARKUP, NEVER, VIEWER

PAGES = {
    "action": (VIEWER, NEVER),
    "action-undo": (CLERK, CLERK),
    "change-withdraw": (CLERK, CLERK),
    "call-notes": (NEVER, CLERK),
    "contract": (VIEWER, NEVER),
    "contract-bills": (NEVER, CLERK),
    "contract-change": (CLERK, CLERK),
    "contract-holder": (CLERK, CLERK),
    "contract-rebill": (CLERK, CLERK),
    "contract-undo": (CLERK, CLERK),
    "contract-withdraw": (CLERK, CLERK),
    "customer-choices": (VIEWER, NEVER),
    "customer-new": (CLERK, CLERK),
    "flagged-accept": (NEVER, MANAGER),
    "fuel-grid": (VIEWER, CLERK),
    "month-reissue": (NEVER, MANAGER),
    "one-off-issue": (MANAGER, MANAGER),
    "find": (VIEWER, NEVER),
    "set-up": (NEVER, CLERK),
    "unbilled": (VIEWER, CLERK),
}
MODELS = {"oneoff": (CLERK,) * 3}


def fill():
    load("changes", f"supply_point,from_date,plan,size,options\n{samples.point(1)},2023-08-20,B,40,{MARKUP}\n")
    load(
        "one-offs", f"customer_code,supply_point,bill_month,name,amount\nC1,{samples.point(1)},2023-09,{MARKUP},-500\n"
    )
    note = CallNote.objects.create(customer=Customer.objects.first(), text=MARKUP, written_by=User.objects.first())
    one_off = OneOff.objects.get()
    one_off.amount = -600
    one_offs.save(one_off)
    return {
        "action": ActionRecord.objects.first(),
        "call": note.customer,
        "contract": Contract.objects.first(),
        "change": ContractChange.objects.get(),
        "one": one_off,
    }
