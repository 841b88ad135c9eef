"""The audit trail and the workspace's integrity."""
