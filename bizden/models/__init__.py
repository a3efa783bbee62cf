from bizden.models.actions import ActionCustomer, ActionRecord
from bizden.models.files import FilePart, Import, StoredFile
from bizden.models.jobs import Chunk, Job

__all__ = ["ActionCustomer", "ActionRecord", "Chunk", "FilePart", "Import", "Job", "StoredFile"]
