"""What must never be saved. Every year has these, so that none passes without a refusal and a form error."""

from datetime import timedelta

from tests import forms
from tests.year.comparing import require
from tests.year.model.rows import Contract
from tests.year.parts.contracts import page, some_contract


def end_a_contract_before_its_start(office):
    contract = some_contract(office)
    end = contract.start - timedelta(office.chance.randint(1, 400))
    office.books.edit(contract, end=end)
    office.submit(office.clerk, page(office, contract, "cancellation"), asked_on=None, end_date=end)


def dismiss_days_that_are_not_on_the_list(office):
    key = f"gap {office.stored.contract(some_contract(office))} 2021-01-01 2021-02-01"
    office.must_refuse("the days are not on the list")
    office.post(office.clerk, "/admin/unbilled/", chosen=key, reason="他社で請求済み")


def save_over_a_colleagues_edit(office):
    if contract := office.pick_near(office.books.all(Contract, end=None)):
        url, end = page(office, contract, "cancellation"), office.today + timedelta(50)
        opened = forms.fields(office.manager.get(url).text)
        office.books.edit(contract, asked=office.today, end=end)
        if office.submit(office.clerk, url, asked_on=office.today, end_date=end):
            saved = office.post(office.manager, url, **opened | {"end_date": end + timedelta(9)})
            require(not saved, "a stale form was saved")


ONCE = [end_a_contract_before_its_start, dismiss_days_that_are_not_on_the_list]
ACTIONS = {save_over_a_colleagues_edit: 0.7}
