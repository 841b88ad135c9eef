"""The audit trail, and proof that the workspace and its figures are intact."""

from indexadmin.store.tables.audit import AuditEntry
from indexadmin.store.verification import Verification
from indexadmin.workflow.record.trail import Record, verify
from indexadmin.workflow.reproduction import Reproduction

__all__ = ["AuditEntry", "Record", "Reproduction", "Verification", "verify"]
