from django.conf import settings
from django.http import HttpRequest
from django.middleware.locale import LocaleMiddleware
from django.utils import translation


class LanguageMiddleware(LocaleMiddleware):
    """The user's own switch comes first, then BIZDEN_LANGUAGE, then the browser."""

    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        if settings.CHOSEN_LANGUAGE and settings.LANGUAGE_COOKIE_NAME not in request.COOKIES:
            translation.activate(settings.CHOSEN_LANGUAGE)
            request.LANGUAGE_CODE = settings.CHOSEN_LANGUAGE
