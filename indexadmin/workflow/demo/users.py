"""The demo's users."""

from indexadmin.workflow.users import NewUser

DEMO_PASSPHRASE = "demo passphrase"
DEMO_USERS = (
    NewUser("analyst", "Demo Analyst", DEMO_PASSPHRASE, ("analyst",)),
    NewUser("member", "Demo Committee Member", DEMO_PASSPHRASE, ("member",)),
    NewUser("chair", "Demo Chair", DEMO_PASSPHRASE, ("member",)),
)
