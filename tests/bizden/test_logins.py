import re
from base64 import b32decode
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import User
from django.db.models import F
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from tests.helpers import run

APP, CODE, MANAGE, PAGE = "/second-factor/app/", "/second-factor/code/", "/second-factor/", "/admin/bizden/job/"


@pytest.fixture
def user(db):
    return User.objects.create_superuser("aoi", password="right")


def with_password(password="right"):
    client = Client()
    client.answer = client.post("/admin/login/", {"username": "aoi", "password": password})
    return client


def code_of(key, ahead=0):
    return f"{totp(key, drift=ahead):06}"


def enrol(client):
    key = b32decode(re.search("<code>(.+?)</code>", client.get(APP).text)[1].replace(" ", ""))
    return key, re.findall("<code>(.+?)</code>", client.post(APP, {"code": code_of(key)}).text)


def gate(client):
    return client.get(PAGE).headers.get("Location", "").partition("?")[0]


def test_by_default_a_password_is_enough(user):
    assert with_password().get(PAGE).status_code == 200


def test_where_it_is_required_nothing_opens_before_an_app_is_set_up(user, settings):
    settings.SECOND_FACTOR_REQUIRED = True
    client = with_password()
    assert gate(client) == APP
    assert client.post("/admin/auth/group/add/", {"name": "x"}).url.startswith(APP)
    assert "The code is wrong" in client.post(APP, {"code": "abc"}).text and not TOTPDevice.objects.exists()
    _key, recovery = enrol(client)
    assert len(set(recovery)) == 10 and gate(client) == ""
    assert "requires two-step login" in client.post(MANAGE, {"code": recovery[0], "off": ""}).text


def test_a_code_logs_in_once_and_leads_to_the_page_that_was_wanted(user):
    earlier = with_password()
    key, _recovery = enrol(with_password())
    assert gate(earlier) == CODE
    code = code_of(key, ahead=1)
    full_width = code.translate({ord(digit): ord(digit) + 0xFEE0 for digit in "0123456789"})
    assert earlier.post(earlier.get(PAGE).url, {"code": full_width}).url == PAGE and gate(earlier) == ""
    second = with_password()
    assert "used already" in second.post(CODE, {"code": code}).text and gate(second) == CODE


def test_a_password_alone_cannot_replace_the_app(user):
    waiting = with_password()
    waiting.get(APP)
    enrol(with_password())
    for page in (APP, MANAGE):
        assert waiting.post(page, {"code": "123456", "phone": ""}).url.startswith(CODE)


def test_wrong_codes_make_the_next_try_wait(user):
    key, _recovery = enrol(with_password())
    client = with_password()
    client.post(CODE, {"code": code_of(key, ahead=100)})
    assert TOTPDevice.objects.get().throttling_failure_count == 1
    TOTPDevice.objects.update(throttling_failure_count=10)
    assert "After a wrong code, wait" in client.post(CODE, {"code": code_of(key, ahead=1)}).text


def test_a_recovery_code_works_once_and_a_new_phone_shuts_out_the_old(user):
    old_session = with_password()
    old_key, recovery = enrol(old_session)
    client = with_password()
    landed = client.post(f"{CODE}?next=//elsewhere.example", {"code": recovery[0].upper()}, follow=True)
    assert landed.redirect_chain == [("/admin/", 302)] and "Recovery codes left: 9" in landed.text
    assert "used already" in client.post(MANAGE, {"code": recovery[0], "phone": ""}).text
    StaticDevice.objects.get().throttle_reset()
    assert client.get(APP).url == MANAGE
    assert client.post(MANAGE, {"code": recovery[1], "phone": ""}).url == APP
    new_key, fresh = enrol(client)
    assert TOTPDevice.objects.get().bin_key == new_key != old_key
    assert (gate(client), gate(old_session)) == ("", CODE)
    client.post(MANAGE, {"code": fresh[0], "off": ""})
    assert gate(with_password()) == ""


def test_an_administrator_resets_it_for_one_who_has_lost_everything(user, login):
    enrol(with_password())
    chosen = {"action": "reset_second_factor", "_selected_action": user.pk}
    assert login("manager").post("/admin/auth/user/", chosen).status_code == 403
    login("admin").post("/admin/auth/user/", chosen)
    assert gate(with_password()) == ""
    enrol(with_password())
    run("reset_second_factor", "aoi")
    assert gate(with_password()) == "" and not StaticDevice.objects.exists()
    assert "no account" in run("reset_second_factor", "nobody", status=1).said


def test_a_stale_form_never_undoes_a_colleagues_change_to_an_account(user, login):
    client, url = login("admin"), f"/admin/auth/user/{user.pk}/change/"
    seen = re.search(r'name="seen" value="(\w+)"', client.get(url).text)[1]
    User.objects.filter(pk=user.pk).update(is_active=False)
    form = {"username": "aoi", "is_active": "on", "date_joined_0": "2023-01-01", "date_joined_1": "00:00"}
    stale = client.post(url, form | {"seen": seen})
    assert stale.status_code == 200 and not User.objects.get(pk=user.pk).is_active
    seen = re.search(r'name="seen" value="(\w+)"', client.get(url).text)[1]
    assert client.post(url, form | {"seen": seen}).status_code == 302


def test_a_login_during_a_lockout_does_not_prolong_it(user):
    def let_pass(minutes):
        AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=minutes))

    for _try in range(5):
        with_password("wrong")
    let_pass(14)
    assert [with_password(password).answer.status_code for password in ("wrong", "right")] == [429, 429]
    let_pass(2)
    assert with_password().answer.status_code == 302
