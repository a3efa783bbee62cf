from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from bizden import screens
from bizden.admin.base import ReadOnlyAdmin, SearchForm, choice, state_column
from bizden.jobs import control
from bizden.models import Import, Job, StoredFile
from bizden.screens import downloads
from bizden.tables import kinds


class JobSearch(SearchForm):
    status = choice(_("status"), Job.Status.choices)


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["name", state_column("status", _("status")), "outcome", "starter", "created_at"]
    list_select_related = ["created_by"]
    search_form, has_own_page = JobSearch, True

    @admin.display(description=_("job"))
    def name(self, job: Job) -> str:
        return str(job)

    @admin.display(description=_("result"))
    def outcome(self, job: Job) -> str:
        return job.summary()

    @admin.display(description=_("started by"))
    def starter(self, job: Job) -> Any:
        return job.created_by or _("command or automatic")


@screens.page("jobs/<int:pk>/", "job", get="bizden.view_job", post="bizden.view_job")
def job_page(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    if request.method == "POST":
        screens.require(request, job.work.permission_for(job))
        if "resume" in request.POST:
            control.resume(job)
        else:
            control.cancel(job)
            job.refresh_from_db()
            if job.status != Job.Status.CANCELLED:
                messages.warning(request, _("It was too late to stop: the work had been done."))
        return screens.follow(job)
    if "HX-Request" in request.headers:
        return (
            render(request, "bizden/progress.html", {"job": job})
            if job.is_active
            else HttpResponse(headers={"HX-Refresh": "true"})
        )
    after = job.work.outcome_url(job) if job.status == Job.Status.DONE else ""
    if after and "follow" in request.GET:
        level = messages.WARNING if job.counts.keys() & job.work.troubles else messages.SUCCESS
        messages.add_message(request, level, f"{job}: {job.summary()}")
        return redirect(after)
    archives = job.files.filter(name__endswith=".zip")
    return screens.show(
        request,
        "bizden/job.html",
        title=str(job),
        job=job,
        after=after,
        has_archive=archives.exists(),
        files=job.files.exclude(name__endswith=".zip").order_by("name"),
        may_control=request.user.has_perm(job.work.permission_for(job)),
    )


@screens.page("jobs/<int:pk>/download/", "job-download", get="bizden.view_job")
def job_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    job = get_object_or_404(Job, pk=pk, status=Job.Status.DONE)
    screens.require(request, job.work.permission)
    archives = job.files.filter(name__endswith=".zip").order_by("name")
    return downloads.attachment(f"{job.kind}-{job.subject}.zip", downloads.joined_archives(archives))


@screens.page("files/<int:pk>/", "file", get="bizden.view_import")
def stored_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(StoredFile, pk=pk)
    if upload := file.upload or Import.objects.filter(problems=file).first():
        screens.require(request, kinds.imports[upload.kind].permission_to_read_files())
    if file.job:
        screens.require(request, file.job.work.permission)
    return downloads.attachment(file.name, file.stream())


@screens.panel("home", 5, "bizden.view_job")
def running_jobs(request: HttpRequest) -> Any:
    jobs = Job.objects.filter(status__in=[*Job.ACTIVE, Job.Status.FAILED])[:5]
    return ("bizden/running.html", {"jobs": jobs}) if jobs else None
