"""Work the Data page's control for the arms, and come back to the page that was open."""

from contextlib import contextmanager


@contextmanager
def _arms_panel(visitor, kind):
    page = visitor.main.locator("h1").inner_text().lower()
    if page != "data":
        visitor.go("data")
    with visitor.popover("Arms") as panel:
        panel.get_by_text(kind, exact=True).click()

        def fill(label, value):
            field = panel.get_by_label(label, exact=True).and_(visitor.page.locator("input"))
            if field.input_value() != str(value):
                field.fill(str(value))
                field.press("Enter")
                visitor.settle()

        yield fill
    if page != "data":
        visitor.go(page)


def set_arms(visitor, ratio):
    """`ratio` is such as {"Usual care": 2, "Low": 1, "High": 1}."""
    with _arms_panel(visitor, "Separate arms") as fill:
        fill("Number of arms", len(ratio))
        for number, (name, part) in enumerate(ratio.items(), start=1):
            fill(f"Name of arm {number}", name)
            fill(f"Ratio of arm {number}", part)
    return visitor


def set_factors(visitor, factors):
    """`factors` is such as {"Drug": ["No", "Yes"], "Diet": ["No", "Yes"]}."""
    with _arms_panel(visitor, "Factorial") as fill:
        fill("Number of factors", len(factors))
        for number, (name, levels) in enumerate(factors.items(), start=1):
            fill(f"Name of factor {number}", name)
            fill(f"Levels of factor {number}", ", ".join(levels))
    return visitor
