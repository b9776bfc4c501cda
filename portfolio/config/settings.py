"""The only settings file. Whatever differs between installations comes from the environment."""

import os
from datetime import timedelta
from pathlib import Path

import django_stubs_ext
from xstatic.pkg import leaflet

from portfolio.config import environment, logs, production, security, tiles
from portfolio.config.navigation import SIDEBAR
from portfolio.resources import shipped_folder

django_stubs_ext.monkeypatch()  # lets admin classes name their model as a type argument


def _list(name: str, default: str = "") -> list[str]:
    return [item.strip() for item in os.environ.get(name, default).split(",") if item.strip()]


HOME: Path = environment.home()
PRODUCTION = production.is_on()  # first, or a secret key would be made for it
SECRET_KEY = environment.secret_key()
DEBUG = os.environ.get("RESGUARDO_DEBUG") == "1"
ALLOWED_HOSTS = _list("RESGUARDO_ALLOWED_HOSTS", "127.0.0.1,localhost,[::1]")
CSRF_TRUSTED_ORIGINS = _list("RESGUARDO_TRUSTED_ORIGINS")

INSTALLED_APPS = [
    "unfold",
    "django.contrib.admin.apps.SimpleAdminConfig",  # urls.py loads the pages, which commands never need
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django.forms",  # holds Django's own widgets, which FORM_RENDERER must find beside ours
    "pgtrigger",
    "pghistory",
    "axes",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "portfolio.inventory",
    "portfolio.safetyfile",
    "portfolio.measures",
    "portfolio.assessments",
    "portfolio.exchange",
    "portfolio.reports",
    "portfolio.api",
    "portfolio.runtime",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "portfolio.runtime.request_log.log_requests",
    "portfolio.config.headers.protect",
    "portfolio.runtime.helpers.relay.Relay",
    "portfolio.runtime.failures.AnswerSetbacks",
    "portfolio.inventory.lock_waits.limit_waits",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "portfolio.inventory.languages.follow_reader",
    "portfolio.safetyfile.uploads.UploadGuard",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "portfolio.inventory.audit.attribute_edits",
    "portfolio.inventory.once.SubmitOnce",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "portfolio.config.urls"
WSGI_APPLICATION = "portfolio.config.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [shipped_folder("templates")],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

DATABASES = {"default": environment.database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 200_000  # one form holds every cell of a dam's tables

AUTH_USER_MODEL = "inventory.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
AUTHENTICATION_BACKENDS = [
    "portfolio.api.lockout.LockoutBackend",
    "django.contrib.auth.backends.ModelBackend",
]
SINGLE_SIGN_ON = security.single_sign_on()
if SINGLE_SIGN_ON:
    AUTHENTICATION_BACKENDS.append("portfolio.api.single_sign_on.ProviderBackend")

LOCKOUT_MINUTES = security.whole_number("RESGUARDO_LOCKOUT_MINUTES", 15, least=1)
AXES_FAILURE_LIMIT = security.whole_number("RESGUARDO_LOCKOUT_ATTEMPTS", 5, least=1)
AXES_COOLOFF_TIME = timedelta(minutes=LOCKOUT_MINUTES)
# Together: by user alone anyone could lock out anyone, and by address alone one typist an office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "portfolio.api.addresses.client_address"
AXES_LOCKOUT_CALLABLE = "portfolio.api.lockout.locked_out"
AXES_WHITELIST_CALLABLE = "portfolio.api.lockout.is_single_sign_on"
AXES_ENABLE_ADMIN = False  # portfolio.api has pages for it
AXES_VERBOSE = False

TRUSTED_PROXIES = security.trusted_proxies()
REQUESTS_PER_MINUTE = security.whole_number("RESGUARDO_REQUESTS_PER_MINUTE", 6000, least=0)
FAILED_TOKENS_PER_MINUTE = security.whole_number("RESGUARDO_FAILED_TOKENS_PER_MINUTE", 30, least=0)

HTTPS = security.switch("RESGUARDO_HTTPS") or PRODUCTION
LANGUAGE_COOKIE_SECURE = HTTPS
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = HTTPS
SECURE_HSTS_SECONDS = 365 * 86400 if HTTPS else 0
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if HTTPS else None
SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^readyz$"]
SILENCED_SYSTEM_CHECKS = ["security.W021"]  # HSTS preloading binds a whole domain: its owner decides that

LANGUAGE_CODE = "en-gb"
LANGUAGES = [("en-gb", "English"), ("es", "Español")]
LANGUAGE_COOKIE_AGE = 365 * 86400
LANGUAGE_COOKIE_HTTPONLY = True
LOCALE_PATHS = [Path(__file__).parents[1] / "locale"]
TIME_ZONE = os.environ.get("RESGUARDO_TIME_ZONE", "UTC")
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [("leaflet", leaflet.BASE_DIR)]
WHITENOISE_USE_FINDERS = True  # served from the installed packages, so there is nothing to collect

MEDIA_ROOT = HOME / "files"  # never served
STORAGES = {
    "default": environment.bucket() or {"BACKEND": "portfolio.safetyfile.storage.DurableFolder"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
    "documents": environment.document_storage(),
}
MAX_DOCUMENT_MB = environment.max_document_mb()
VERIFY_SCHEDULE = os.environ.get("RESGUARDO_VERIFY_SCHEDULE", "0 3 * * 0")

PGHISTORY_APPEND_ONLY = True

RESTING_MEMORY_MB = 400  # a process that heavy work has left larger than this is replaced

# Redis carries only nudges: no results are stored there, and a lost message is made up by beat's next look.
CELERY_BROKER_URL = environment.broker_url()
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_TRANSPORT_OPTIONS = environment.broker_transport_options()
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_DEFAULT_QUEUE = "quick"
# Not with late acknowledgement: a worker that acknowledged through a broker since lost would crash.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_MAX_MEMORY_PER_CHILD = RESTING_MEMORY_MB << 10
CELERY_WORKER_PROC_ALIVE_TIMEOUT = 60  # at the default 4 s, a busy machine has each new slow process killed
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True
CELERY_TIMEZONE = TIME_ZONE
SWEEP_SECONDS = float(os.environ.get("RESGUARDO_SWEEP_SECONDS", "2"))
CELERY_BEAT_SCHEDULER = "portfolio.runtime.beat:Scheduler"
SCREENING_SCHEDULE = os.environ.get("RESGUARDO_SCREENING_SCHEDULE", "0 2 * * *")

EMAIL_HOST = os.environ.get("RESGUARDO_SMTP_HOST", "")  # with none, no email is sent
EMAIL_PORT = environment.smtp_port()
EMAIL_HOST_USER = os.environ.get("RESGUARDO_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("RESGUARDO_SMTP_PASSWORD", "")
EMAIL_USE_TLS = environment.smtp_security() == "starttls"
EMAIL_USE_SSL = environment.smtp_security() == "tls"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = os.environ.get("RESGUARDO_EMAIL_FROM") or "resguardo@localhost"
SITE_URL = os.environ.get("RESGUARDO_SITE_URL") or next(iter(CSRF_TRUSTED_ORIGINS), "http://127.0.0.1:8000")
DIGEST_SCHEDULE = os.environ.get("RESGUARDO_DIGEST_SCHEDULE", "0 7 * * 1")
MAP_TILES = tiles.from_environment()

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["portfolio.api.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "EXCEPTION_HANDLER": "portfolio.api.errors.handle",
    "DEFAULT_SCHEMA_CLASS": "portfolio.api.schema.Schema",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Resguardo",
    "DESCRIPTION": "Dams and coastal works, their risk, and what is planned for them.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "COMPONENT_SPLIT_REQUEST": True,
    "PREPROCESSING_HOOKS": ["portfolio.api.schema.only_version_1"],
    "POSTPROCESSING_HOOKS": [],  # choices stay inline: many share a name, such as `kind` or `status`
    "APPEND_COMPONENTS": {
        "securitySchemes": {
            "bearer": {"type": "http", "scheme": "bearer"},
            "basic": {"type": "http", "scheme": "basic", "description": "The password is a token."},
        }
    },
}

UNFOLD = {
    "SITE_TITLE": "Resguardo",
    "SITE_HEADER": "Resguardo",
    "SITE_SYMBOL": "water",
    "SITE_URL": None,
    "SHOW_VIEW_ON_SITE": False,
    "DASHBOARD_CALLBACK": "portfolio.reports.home.add_overview",
    "SIDEBAR": {"navigation": SIDEBAR},
    "STYLES": [
        "/static/inventory/forms.css",
        "/static/inventory/lists.css",
        "/static/reports/pages.css",
        "/static/reports/entry.css",
    ],
    "SCRIPTS": ["/static/inventory/once.js", "/static/reports/tables.js"],
    "SITE_FAVICONS": [{"rel": "icon", "type": "image/svg+xml", "href": "/static/inventory/icon.svg"}],
    "COLORS": {
        "primary": {
            "50": "#f0f7fb",
            "100": "#dcedf6",
            "200": "#bcdcee",
            "300": "#8cc3e1",
            "400": "#55a2cd",
            "500": "#2f86b7",
            "600": "#1f6b9a",
            "700": "#1b567d",
            "800": "#1b4968",
            "900": "#1c3e57",
            "950": "#12283a",
        }
    },
}

LOGGING = logs.configuration()
METRICS_TOKEN = os.environ.get("RESGUARDO_METRICS_TOKEN", "").strip()
HEARTBEAT_SECONDS = security.whole_number("RESGUARDO_HEARTBEAT_SECONDS", 30, least=1)

QUICK_SECONDS = security.whole_number("RESGUARDO_QUICK_SECONDS", 30, least=1)
CALCULATION_SECONDS = security.whole_number("RESGUARDO_CALCULATION_SECONDS", 600, least=1)
JOB_SECONDS = security.whole_number("RESGUARDO_JOB_SECONDS", 3600, least=1)
TASK_MEMORY_MB = security.whole_number("RESGUARDO_TASK_MEMORY_MB", 4096, least=1)
ALARM_SECONDS = security.whole_number("RESGUARDO_ALARM_SECONDS", 10, least=1)
EDIT_WAIT_SECONDS = security.whole_number("RESGUARDO_EDIT_WAIT_SECONDS", 2, least=1)
DISK_RESERVE_MB = security.whole_number("RESGUARDO_DISK_RESERVE_MB", 200, least=0)
