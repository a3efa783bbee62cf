"""Django settings. docs/operators/settings.md lists the environment variables."""

import gc
from pathlib import Path

from django.templatetags.static import static
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from bizden import environment
from bizden.environment import values

environment.load()
# Starting up, and each chunk of a job, makes thousands of objects that Python's default would inspect over and over.
gc.set_threshold(100_000, 10, 10)

PACKAGE_DIR = Path(__file__).resolve().parent
# A checkout keeps the templates at the top level; a wheel carries them inside the package.
TEMPLATE_DIR = PACKAGE_DIR / "templates" if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent / "templates"
DATA_DIR = environment.data_dir()

DEBUG = False
SECRET_KEY = environment.secret_key(DATA_DIR)
ROOT_URLCONF = "bizden.urls"
WSGI_APPLICATION = "bizden.wsgi.application"

INSTALLED_APPS = [
    "bizden",
    "tariffs",
    "billing",
    "billing.receivables",
    "notices",
    "notices.reminders",
    "unfold.apps.BasicAppConfig",
    "unfold.contrib.simple_history",
    "bizden.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "simple_history",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_otp.plugins.otp_static",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "bizden.middleware.LanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "bizden.access.middleware.SecondFactorMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [TEMPLATE_DIR],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["django.templatetags.i18n", "bizden.screens.filters"],
        },
    }
]

DATABASES = {"default": environment.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Language and time
CHOSEN_LANGUAGE = environment.chosen_language()
LANGUAGE_CODE = CHOSEN_LANGUAGE or environment.locale_language()
LANGUAGES = [("ja", "日本語"), ("en", "English")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "bizden.formats"
TIME_ZONE = "Asia/Tokyo"
USE_TZ = True

# Jobs. The database holds the work, so a message may be lost or repeated without harm.
REDIS_URL = environment.redis_url()
SWEEP_SECONDS = values.positive_number("BIZDEN_SWEEP_SECONDS", default=15)
CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "socket_connect_timeout": 2,
    "socket_timeout": 2,
    "socket_keepalive": True,
    "max_retries": 0,
}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SCHEDULE = {"sweep": {"task": "bizden.sweep", "schedule": SWEEP_SECONDS}}
CELERY_IMPORTS = ["bizden.jobs.tasks"]
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": "bizden",
        "OPTIONS": {"socket_connect_timeout": 1, "socket_timeout": 1},
    }
    if REDIS_URL
    else {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}
}

# Mail
vars().update(environment.email(DATA_DIR))
MAIL_GOES_TO_FILES = not values.text("EMAIL_URL")
EMAIL_TIMEOUT = 30
MAIL_PER_SECOND = values.positive_number("BIZDEN_MAIL_PER_SECOND", default=10)
MAIL_RETRY_SECONDS = values.pauses("BIZDEN_MAIL_RETRY_SECONDS", default=[5, 20, 60])

# Access
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *values.hosts("BIZDEN_HOSTS")]
BEHIND_HTTPS = values.switch("BIZDEN_HTTPS", default=False)
if BEHIND_HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SECOND_PERSON_PUBLISHES = values.switch("BIZDEN_SECOND_PERSON", default=True)
SECOND_FACTOR_REQUIRED = values.switch("BIZDEN_SECOND_FACTOR", default=False)
OTP_TOTP_ISSUER = "bizden"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
SESSION_COOKIE_AGE = 12 * 3600
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "bizden/locked.html"
AXES_ENABLE_ADMIN = False
# An office shares one address, so locking by address would lock everyone out together.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
IMPORT_EXPORT_IMPORT_PERMISSION_CODE = "change"
IMPORT_EXPORT_EXPORT_PERMISSION_CODE = "view"

# Screens
DATA_UPLOAD_MAX_NUMBER_FILES = 400  # Each is an open file, of which a process often may have 1,024.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
SIMPLE_HISTORY_REVERT_DISABLED = True
UNFOLD = {
    "SITE_TITLE": "bizden",
    "SITE_HEADER": "bizden",
    "SITE_SYMBOL": "bolt",
    "SITE_URL": None,
    "THEME": "light",
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": lambda _: static("bizden/icon.svg")}],
    "STYLES": [lambda _: static("bizden/screens.css")],
    "SCRIPTS": [lambda _: static("bizden/screens.js"), lambda _: static("bizden/grids.js")],
    "SIDEBAR": {"navigation": "bizden.screens.navigation"},
    "ACCOUNT": {
        "navigation": [
            {"title": _("Change password"), "link": reverse_lazy("admin:password_change")},
            {"title": _("Two-step login"), "link": reverse_lazy("second-factor")},
        ]
    },
    "COLORS": {
        "primary": {
            "50": "#f0f7fc", "100": "#dcecf8", "200": "#bcdaf1", "300": "#8dc0e6", "400": "#579ed5", "500": "#2f7fbf",
            "600": "#1f66a5", "700": "#1b5286", "800": "#1b466f", "900": "#1b3c5d", "950": "#12263e",
        }
    },
}  # fmt: skip

LOG_LEVEL = values.choice(
    "BIZDEN_LOG_LEVEL", ["DEBUG", "INFO", "WARN", "WARNING", "ERROR", "CRITICAL"], default="WARNING"
)
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": LOG_LEVEL},
    "loggers": {"waitress.queue": {"level": "ERROR"}},
}
