from bizden.models.files import FilePart, Import, StoredFile
from bizden.models.jobs import Chunk, Job

__all__ = ["Chunk", "FilePart", "Import", "Job", "StoredFile"]
