"""The Balance page, where a browser is needed: downloads and the clipboard."""

import pandas as pd
from playwright.sync_api import expect

import rerand_core as rc

PASTED = """async () => {
  const [item] = await navigator.clipboard.read();
  const page = new DOMParser().parseFromString(await (await item.getType("text/html")).text(), "text/html");
  return [...page.querySelector("table").rows].map((row) => [...row.cells].map((cell) => cell.textContent));
}"""


def downloaded(visitor, label):
    with visitor.page.expect_download() as started:
        visitor.button(label).click()
    return started.value.suggested_filename, pd.read_csv(started.value.path())


def test_a_preview_cannot_be_taken_for_the_locked_list_and_table_1_pastes(visitor):
    visitor.open("balance").sees("Preview, not for use").sees("Sample data")
    name, preview = downloaded(visitor, "Download preview, not for use")
    assert "preview-not-for-use" in name and preview["note"].str.contains("preview, not for use").all()

    visitor.go("allocation").sees("still random enough").type("Trial name", "Jobs").press("Lock and draw")
    locked = rc.load_record(visitor.sees("Locked: Jobs").download("Design record"))
    visitor.go("balance").sees("The locked allocation of Jobs")
    expect(visitor.main).not_to_contain_text("not for use")
    visitor.context.grant_permissions(["clipboard-read"])
    visitor.click_text("Table 1").press("Copy table")
    table = rc.baseline_table(locked.design, locked.assignment).reset_index()
    assert visitor.page.evaluate(PASTED) == [list(table), *table.to_numpy().tolist()]

    visitor.click_text("Preview").sees("This preview has distance")
    expect(visitor.main.locator("button[kind=primary]:visible")).to_have_text("downloadDownload locked allocation")
    name, arms = downloaded(visitor, "Download locked allocation")
    assert name == "sample-Jobs-allocation.csv"
    assert arms["assignment"].tolist() == locked.assignment.tolist() != preview["assignment"].tolist()
