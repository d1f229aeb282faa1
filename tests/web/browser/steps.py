"""What a planner does and sees, in the page's own words."""

from playwright.sync_api import expect


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def dialog(page):
    return page.get_by_role("dialog").last


def field(place, label):
    return place.get_by_label(label, exact=True).and_(place.locator("input, select"))


def save(page, name="Save"):
    press(dialog(page), name)
    expect(page.get_by_role("dialog")).to_have_count(0)


def edit(page, view, name):
    tab(page, view)
    press(page, name)
    return dialog(page)


def choose_task(page, task):
    page.locator(f'.labels [data-task="{task}"]').click()
    return page.get_by_role("complementary")


def drop(page, name, text):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
    }"""
    page.evaluate(script, [name, text])


def finishes(page, when):
    expect(page.locator(".figure", has_text="Finishes").locator("strong")).to_have_text(when)


def status_is(page, text):
    expect(page.get_by_role("status")).to_have_text(text)
