"""The sixth step: the file that funds will trade from."""

from collections.abc import Callable, Sequence

from indexadmin.core.sheet import Sheet
from indexadmin.gui.pages.reviews.shown import Shown
from indexadmin.gui.pages.reviews.step import Step
from indexadmin.gui.widgets.basics import button, column
from indexadmin.gui.widgets.status import Action, Banner
from indexadmin.workflow.workspace import Workspace


class ProformaStep(Step):
    title = "Pro-forma"

    def __init__(self, actions: Sequence[Action], export: Callable[[], object]) -> None:
        super().__init__(actions)
        self.mark = Banner()
        self.export = button("Export pro-forma…", export, "link", "export")
        self.tabs.setCornerWidget(self.export)
        self.setLayout(column(self.mark, self.tabs, spacing=6, grow=self.tabs))

    def read(self, workspace: Workspace, shown: Shown) -> tuple[list[Sheet], bool]:
        sheets = workspace.publications.proforma_sheets(shown.review.id)
        return sheets, workspace.may("analyst", "member")

    def fill(self, shown: Shown, read: tuple[list[Sheet], bool]) -> None:
        sheets, may_export = read
        self.export.setEnabled(may_export)
        if shown.review.is_approved:
            self.mark.say("These are the sheets that are exported, exactly as approved.", "good")
        else:
            self.mark.say(
                "These are the sheets that are exported, marked DRAFT until approved.", "muted"
            )
        for sheet in sheets:
            if "detail" in sheet.table:
                details = sheet.table["detail"].map(str, na_action="ignore")
                sheet = Sheet(sheet.title, sheet.table.assign(detail=details), sheet.columns)
            self.table(sheet)
