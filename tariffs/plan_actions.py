"""What staff do to plans and their prices, and how the runner names and restores those rows."""

from django.utils.translation import gettext_lazy as _

from bizden import formatting
from bizden.actions import Action, Subject, Tracked, doing
from bizden.actions.wording import named
from bizden.errors import Refused
from tariffs.models import Plan, PlanVersion, Revision


def referring_to(code: str) -> Revision | None:
    """Returns a draft or published revision that has a charge for the plan with this code."""
    revisions = Revision.objects.exclude(status=Revision.Status.WITHDRAWN).select_related("terms")
    return next((one for one in revisions if any(code in charge["plans"] for charge in one.charges)), None)


def save_plan(plan: Plan) -> None:
    title, right = (_("Plan edited"), "change") if plan.pk else (_("Plan added"), "add")
    with doing(title, f"tariffs.{right}_plan", Subject.of(plans=[plan.pk])) as action:
        if plan.pk:
            action.typed(plan)
        _store_plan(plan)


def remove_plan(plan: Plan) -> None:
    with doing(_("Plan deleted"), "tariffs.delete_plan", Subject.of(plans=[plan.pk])) as action:
        action.typed(plan)
        _refuse_to_lose(plan.code)
        plan.delete()


def save_prices(version: PlanVersion, *, new_code: str = "") -> None:
    """With `new_code`, the prices are the first of a new plan."""
    stored = PlanVersion.objects.filter(pk=version.pk).first()
    title, right = (_("Plan prices corrected"), "change") if stored else (_("Plan prices added"), "add")
    subject = Subject.of(plans=[version.plan_id, stored and stored.plan_id])
    with doing(title, f"tariffs.{right}_planversion", subject) as action:
        if stored:
            action.typed(stored)
        if new_code:
            version.plan = Plan.objects.create(code=new_code)
        version.save()


def remove_prices(version: PlanVersion) -> None:
    with doing(_("Plan prices deleted"), "tariffs.delete_planversion", Subject.of(plans=[version.plan_id])) as action:
        action.typed(version)
        version.delete()


def _store_plan(plan: Plan) -> None:
    if (stored := Plan.objects.filter(pk=plan.pk).first()) and stored.code != plan.code:
        _refuse_to_lose(stored.code)
    plan.save()


def _retire_plan(plan: Plan, action: Action) -> None:
    """A plan that stays must not lose its first prices."""
    _refuse_to_lose(plan.code)
    others = (link for link in Plan._meta.related_objects if link.related_model is not PlanVersion)
    if any(link.related_model._base_manager.filter(**{link.field.name: plan}).exists() for link in others):
        raise Refused(_("What this action added is in use by now, so it cannot be taken away."))


def _refuse_to_lose(code: str) -> None:
    if revision := referring_to(code):
        message = _("A charge in %(revision)s names this plan by its code, %(code)s. The code has to stay.")
        raise Refused(message % {"revision": revision.title, "code": code})


TABLES = [
    Tracked(
        Plan,
        ("plans", "id"),
        named(_("Plan %(code)s")),
        is_root=True,
        store=lambda plan, recorded, action: _store_plan(plan),
        retire=_retire_plan,
    ),
    Tracked(
        PlanVersion,
        ("plans", "plan"),
        named(_("Prices of %(name)s from %(month)s"), month=lambda row: formatting.month(row["from_month"])),
        is_root=True,
    ),
]
