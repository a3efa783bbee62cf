"""The endpoint that a monitor polls. It needs no login and tells nothing about customers."""

from django.conf import settings
from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from bizden import noticeboard
from bizden.models import Job


@never_cache
def health(request: HttpRequest) -> JsonResponse:
    checks = {"database": True}
    try:
        Job.objects.exists()
    except Error:
        checks["database"] = False
    if settings.REDIS_URL:
        noticeboard.post("health", True, seconds=5)
        checks |= {"redis": bool(noticeboard.read("health")), "worker": not noticeboard.workers_missing()}
    healthy = all(checks.values())
    return JsonResponse({"ok": healthy, **checks}, status=200 if healthy else 503)
