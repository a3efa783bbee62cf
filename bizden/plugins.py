"""Registers the ground floor's own job."""

from bizden import jobs
from bizden.tables.importing import ImportWork

jobs.register(ImportWork())
