from bizden.db import bulk
from tariffs.models import Plan


def test_among_finds_keys_whatever_characters_they_hold(db):
    plain, awkward = ["a,b", "{c}", "NULL", " 従量 ", "'"], ['"', "\\", "a\nb"]
    plans = Plan.objects.bulk_create(Plan(code=code) for code in [*plain, *awkward, "a", "anb"])
    for codes in (plain, awkward, []):
        assert {plan.code for plan in Plan.objects.filter(code__among=codes)} == set(codes)
    assert Plan.objects.get(pk__among=[plans[0].pk]) == plans[0]


def test_blank_instances_are_new_and_share_nothing(db):
    blank = bulk.blanks(Plan)
    first, second = blank(), blank()
    first.code = "A"
    first.save()
    assert (Plan.objects.get().code, second.code, second.pk, second._state.adding) == ("A", "", None, True)
