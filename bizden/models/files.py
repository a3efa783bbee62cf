import hashlib
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from django.conf import settings
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from bizden.db import bulk
from bizden.models.jobs import Job

PART_SIZE = 1 << 20


def readable_name(name: str) -> str:
    """A file's name as text. One from a Japanese Windows comes as CP932 bytes, which Python holds as surrogates."""
    raw = name.encode("utf-8", "surrogateescape")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp932", "replace")


class Import(models.Model):
    """Files of one kind that go in together or not at all."""

    class Status(models.TextChoices):
        CHECKING = "checking", _("Checking")
        REFUSED = "refused", _("Has errors")
        READY = "ready", _("Waiting for confirmation")
        IMPORTING = "importing", _("Importing")
        DONE = "done", _("Imported")

    kind = models.CharField(_("kind"), max_length=30)
    status = models.CharField(_("status"), max_length=10, choices=Status)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, verbose_name=_("uploaded by"))
    created_at = models.DateTimeField(_("uploaded at"), default=timezone.now)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    summary = models.JSONField(default=dict)
    problems = models.ForeignKey("StoredFile", models.SET_NULL, null=True, related_name="+")

    class Meta:
        verbose_name = _("import")
        verbose_name_plural = _("imports")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"#{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("admin:import", args=[self.pk])


class StoredFile(models.Model):
    """An upload or a job's output. It lives in the database because workers share no disk."""

    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField(default=0)
    sha256 = models.CharField(max_length=64)
    created_at = models.DateTimeField(default=timezone.now)
    upload = models.ForeignKey(Import, models.CASCADE, null=True, related_name="files")
    job = models.ForeignKey(Job, models.CASCADE, null=True, related_name="files")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def keep(cls, name: str, content: IO[bytes], **owner: Any) -> "StoredFile":
        content.seek(0)
        digest = hashlib.sha256()
        with transaction.atomic():
            file = cls.objects.create(name=readable_name(name)[-255:], **owner)
            while data := content.read(PART_SIZE):
                bulk.insert_rows(FilePart, ["file_id", "data"], [(file.pk, data)])
                digest.update(data)
                file.size += len(data)
            file.sha256 = digest.hexdigest()
            file.save()
        return file

    @classmethod
    def keep_output(cls, job: Job, name: str, content: IO[bytes]) -> None:
        """Replaces the job's file of that name, so that a chunk is safe to repeat."""
        job.files.filter(name=name).delete()
        cls.keep(name, content, job=job)

    def stream(self) -> Iterator[bytes]:
        for pk in self.parts.order_by("pk").values_list("pk", flat=True):
            yield bytes(FilePart.objects.get(pk=pk).data)

    def open(self) -> IO[bytes]:
        """A temporary copy, which goes when it is closed."""
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        copy.writelines(self.stream())
        copy.seek(0)
        return copy


class FilePart(models.Model):
    file = models.ForeignKey(StoredFile, models.CASCADE, related_name="parts")
    data = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.file_id}/{self.pk}"
