"""The paper's upper bounds, checked on a run step by step."""

from msp_opt.analysis.audit.auditing import audit, audit_steps
from msp_opt.analysis.audit.claims import CLAIMS
from msp_opt.analysis.audit.report import Audit, Claim

__all__ = ["CLAIMS", "Audit", "Claim", "audit", "audit_steps"]
