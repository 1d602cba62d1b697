"""Work the Design page's control for the arms."""

from contextlib import contextmanager

from playwright.sync_api import expect


@contextmanager
def _arms_panel(visitor, kind):
    visitor.button("Arms").click()
    panel = visitor.page.get_by_test_id("stPopoverBody")
    panel.get_by_text(kind, exact=True).click()

    def fill(label, value):
        field = panel.get_by_label(label, exact=True).and_(visitor.page.locator("input"))
        if field.input_value() != str(value):
            field.fill(str(value))
            field.press("Enter")
            visitor.settle()

    yield fill
    visitor.page.keyboard.press("Escape")
    expect(panel).to_be_hidden()
    visitor.settle()


def set_arms(visitor, ratio):
    """On the Design page. `ratio` is such as {"Usual care": 2, "Low": 1, "High": 1}."""
    with _arms_panel(visitor, "Separate arms") as fill:
        fill("Number of arms", len(ratio))
        for number, (name, part) in enumerate(ratio.items(), start=1):
            fill(f"Name of arm {number}", name)
            fill(f"Ratio of arm {number}", part)
    return visitor


def set_factors(visitor, factors):
    """On the Design page. `factors` is such as {"Drug": ["No", "Yes"], "Diet": ["No", "Yes"]}."""
    with _arms_panel(visitor, "Factorial") as fill:
        fill("Number of factors", len(factors))
        for number, (name, levels) in enumerate(factors.items(), start=1):
            fill(f"Name of factor {number}", name)
            fill(f"Levels of factor {number}", ", ".join(levels))
    return visitor
