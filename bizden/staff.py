"""Who is at the keyboard."""

from typing import cast

from django.contrib.auth.models import User
from django.http import HttpRequest

Staff = User


def of(request: HttpRequest) -> Staff:
    """Every screen is behind the login, so its user is never anonymous."""
    return cast(Staff, request.user)
