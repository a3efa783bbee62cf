import pytest
from django.contrib.auth.models import User
from django.db import transaction
from django.test import Client

from billing.models import Invoice
from tests.helpers import finish_jobs
from tests.screens import areas
from tests.screens.areas import CLERK, MANAGER, NEVER, VIEWER

RANKS = {"nobody": 0, "viewer": 1, "clerk": 2, "manager": 3}
# The least role that may GET, and that may POST.
PAGES = {
    "batch": (VIEWER, MANAGER),
    "answer": (CLERK, CLERK),
    "calculator": (VIEWER, NEVER),
    "campaign": (VIEWER, CLERK),
    "campaign-preview": (VIEWER, NEVER),
    "campaigns": (VIEWER, NEVER),
    "cancellation": (CLERK, CLERK),
    "corrections": (VIEWER, CLERK),
    "customer": (VIEWER, NEVER),
    "customer-confirm": (NEVER, CLERK),
    "deliver": (NEVER, MANAGER),
    "file": (VIEWER, NEVER),
    "impact": (VIEWER, MANAGER),
    "import": (VIEWER, CLERK),
    "import-new": (CLERK, CLERK),
    "invoice": (VIEWER, MANAGER),
    "invoice-pdf": (VIEWER, NEVER),
    "invoice-send": (NEVER, CLERK),
    "job": (VIEWER, VIEWER),
    "job-download": (VIEWER, NEVER),
    "message": (VIEWER, MANAGER),
    "message-pdf": (VIEWER, NEVER),
    "month": (VIEWER, NEVER),
    "month-issue": (NEVER, MANAGER),
    "month-pdfs": (NEVER, VIEWER),
    "month-run": (NEVER, CLERK),
    "read": (VIEWER, CLERK),
    "revision": (VIEWER, NEVER),
    "revision-discard": (NEVER, CLERK),
    "revision-file": (VIEWER, NEVER),
    "terms-upload": (CLERK, CLERK),
    "revision-edit": (CLERK, CLERK),
    "revision-preview": (NEVER, CLERK),
    "revision-revise": (NEVER, CLERK),
    "revision-withdraw": (NEVER, MANAGER),
}
# The least role that may add, change and delete. Everything but accounts can be viewed by a viewer.
MODELS = dict.fromkeys(
    ["plan", "planversion", "terms", "marketprice", "fuelprice", "levy", "subsidy", "customer", "contract"],
    (CLERK,) * 3,
) | {
    "taxrate": (MANAGER,) * 3,
    "issuer": (NEVER, MANAGER, NEVER),
    "revision": (CLERK, NEVER, NEVER),
    "read": (CLERK, NEVER, NEVER),
}
DJANGOS_OWN = {
    "index",
    "login",
    "logout",
    "password_change",
    "password_change_done",
    "jsi18n",
    "app_list",
    "search",
    "view_on_site",
    "autocomplete",
}


def least_roles(name):
    if "_" not in name:
        return (PAGES | areas.declared("PAGES"))[name]
    app, model, action = name.split("_", 2)
    add, change, delete = (MODELS | areas.declared("MODELS")).get(model, (NEVER,) * 3)
    view = NEVER if app == "auth" else VIEWER
    return {
        "add": (add, add),
        "delete": (delete, delete),
        "change": (view, change),
        "simple_history": (view, NEVER),
    }.get(action, (view, view))


def attempt(client, method, url):
    with transaction.atomic():
        response = getattr(client, method)(url)
        transaction.set_rollback(True)
    return response


@pytest.mark.parametrize("role", RANKS)
def test_every_route_admits_just_the_roles_that_it_should(routes, login, role):
    client, wrong = login(role), []
    for name in sorted(routes.keys() - DJANGOS_OWN):
        exports = [("get", f"{routes[name]}?export=csv", least_roles(name)[0])] if name.endswith("changelist") else []
        for method, url, least in [*zip(("get", "post"), [routes[name]] * 2, least_roles(name), strict=True), *exports]:
            status = attempt(client, method, url).status_code
            if (status in (200, 302)) != (RANKS[role] >= least):
                wrong.append((name, method, status))
    assert not wrong, str(wrong)


def test_a_stranger_is_sent_to_the_login_from_everywhere(routes):
    for name in routes.keys() - {"login", "logout"}:
        for method in ("get", "post"):
            assert attempt(Client(), method, routes[name]).headers.get("Location", "").startswith("/admin/login/"), name


def test_a_clerk_cannot_issue_or_send_by_a_side_door(routes, login):
    clerk, manager = login("clerk"), login("manager")
    decision = {"issue": "", "reviewed_at": "2099-01-01T00:00:00+09:00"}
    assert clerk.post(routes["corrections"], decision).status_code == 403
    assert clerk.post(routes["deliver"], {"action": "send"}).status_code == 403
    assert clerk.get("/admin/imports/new/issuer/").status_code == 403
    job = manager.post(routes["month-issue"], decision).headers["Location"]
    manager.post(job, {"cancel": ""})
    assert clerk.post(job, {"resume": ""}).status_code == 403
    finish_jobs()
    assert Invoice.objects.filter(status="issued").count() == 3


def test_a_login_locks_after_repeated_failures(db):
    User.objects.create_user("clerk", password="right", is_staff=True)
    for password, status in [("right", 302), *[("wrong", 200)] * 4, ("wrong", 429), ("right", 429)]:
        assert Client().post("/admin/login/", {"username": "clerk", "password": password}).status_code == status
