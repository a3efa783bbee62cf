from django.conf import settings
from django.contrib import admin
from django.core.exceptions import TooManyFilesSent
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.urls import include, path
from django.utils.translation import gettext as _
from django.views.generic import RedirectView
from django.views.i18n import set_language

from bizden.health import health

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("health/", health, name="health"),
    path("language/", set_language, name="set_language"),
    path("second-factor/", include("bizden.access.views")),
    path("admin/", admin.site.urls),
]


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, TooManyFilesSent):
        message = _("One upload takes at most %(limit)s files. Put them into a zip file, and upload that.")
        message %= {"limit": settings.DATA_UPLOAD_MAX_NUMBER_FILES}
    else:
        message = _("The server cannot accept this request. Its log has the cause; tell your administrator.")
    return HttpResponse(render_to_string("bizden/bad_request.html", {"message": message}), status=400)


handler400 = bad_request
