"""Issuing files, and the register of all that was issued."""

from indexadmin.store.tables.publications import Publication
from indexadmin.workflow.publications.desk import DocumentFormat, ProformaFormat, Publications
from indexadmin.workflow.publications.preview import Preview
from indexadmin.workflow.publications.register import Issue

__all__ = ["DocumentFormat", "Issue", "Preview", "ProformaFormat", "Publication", "Publications"]
