"""The page as a planner uses it. One module, so that one browser serves all of it."""

import json
import re

from playwright.sync_api import expect

from tests.web.browser.steps import choose_task, dialog, drop, edit, field, finishes, press, save, status_is, tab
from tests.web.site import SHED, lasting

VIEWS = ("Schedule", "Tasks", "People", "Hours", "Stock", "Load", "Links", "History")


def test_entering_a_plan_from_nothing(page, site):
    page.goto(site.url)
    press(page, "New plan")
    field(page, "Name").fill("Café opening")
    field(page, "Starts").fill("2027-01-11")
    field(page, "Time zone").fill("Europe/Madird")
    page.get_by_label("Keep up with the real time").uncheck()
    press(page, "Create plan")
    expect(field(page, "Time zone")).to_have_accessible_description(re.compile("did you mean 'Europe/Madrid'"))
    field(page, "Time zone").fill("Europe/Madrid")
    save(page, "Create plan")
    expect(page.get_by_text("No tasks yet")).to_be_visible()

    form = edit(page, "People", "Add a person or machine")
    field(form, "Name").fill("Ana")
    field(form, "Groups").fill("painters")
    save(page)
    field(edit(page, "Hours", "Office hours"), "Monday").fill("9-13, 14:00-18:00")
    save(page)
    form = edit(page, "Stock", "Add stock")
    field(form, "Name").fill("Paint")
    press(form, "Add a delivery")
    field(form, "Arrives").fill("2027-01-11")
    field(form, "Arrives, time").fill("15:00")
    field(form, "Amount").fill("5")
    save(page)

    tab(page, "Tasks")
    field(page, "Who").select_option(label="Ana")
    field(page, "New task").focus()
    page.keyboard.type("Sand")
    page.keyboard.press("Tab")
    page.keyboard.type("4 hours\n")
    expect(field(page, "New task")).to_be_empty()
    press(page, "New task with details")
    form = dialog(page)
    field(form, "Name").fill("Paint walls")
    field(form, "Work").fill("a while")
    press(form, "Add a person, group or machine")
    field(form, "Who and what it needs").select_option(label="Anyone in painters")
    press(form, "Add a task to wait for")
    field(form, "Task").select_option(label="Sand")
    form.get_by_text("Stock and cost").click()
    press(form, "Add what it uses up")
    press(form, "Save")
    expect(field(form, "Work")).to_have_accessible_description(re.compile("not a duration"))
    field(form, "Work").fill("2h")
    save(page)

    tab(page, "Schedule")
    finishes(page, "Mon 11 Jan, 17:00")  # sanded by 13:00, but the paint comes at 15:00
    expect(choose_task(page, "Paint walls")).to_contain_text(re.compile("Why it is here.*Paint"))
    stored = site.http.get("/api/plans/cafe-opening").json()["plan"]
    assert stored["calendars"][0]["hours"] == {"mon": ["09:00-13:00", "14:00-18:00"], "tue-fri": ["09:00-17:00"]}


def test_importing_a_spreadsheet_and_an_example(page, site):
    page.goto(site.url)
    text = "Task,Duration,Predecessors,Crew,Due\nDig,2h,,Ana,\nPour,3h,Dig,Ana,03/04/2099\n"
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a file…")
    chooser.value.set_files({"name": "Foundations.csv", "mimeType": "text/csv", "buffer": text.encode()})
    expect(dialog(page)).to_contain_text("choose “Date order” below")
    field(page, "Date order").select_option(label="Day first")
    dialog(page).get_by_text("Column headings", exact=True).click()
    field(page, "People").fill("Crew")
    press(page, "Read again")
    expect(dialog(page)).to_contain_text("Found 2 tasks and 1 person")
    save(page, "Import")
    expect(page.locator(".bars .task")).to_have_count(2)

    drop(page, "broken.yaml", "start: 2027-01-11\ntasks: [{id: a, durration: 1h}]")
    expect(dialog(page)).to_contain_text("did you mean 'duration'")
    save(page, "Cancel")
    drop(page, "other.json", json.dumps(SHED | {"id": "Foundations"}))
    save(page, "Import")
    expect(page).to_have_url(re.compile("Foundations-2$"))  # beside the plan of that id, not over it

    tab(page, "All plans")
    press(page, "Three projects in a small factory")
    finishes(page, re.compile("Jun"))


def test_a_dropped_calendar_becomes_absences(shed, site):
    event = "UID:1\nDTSTAMP:20270101T000000Z\nDTSTART;VALUE=DATE:20270112\nSUMMARY:Off"
    drop(shed, "ben.ics", f"BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\n{event}\nEND:VEVENT\nEND:VCALENDAR\n")
    field(shed, "Its events are").select_option(label="Absences of Ben")
    save(shed, "Import")
    finishes(shed, "Wed 13 Jan, 11:00")


def test_the_next_absences_are_the_ones_listed(shed, site):
    days = [{"from": f"2027-01-{day}", "to": f"2027-01-{day}"} for day in ("04", "28", "05", "20")]
    site.send({"type": "resource.set", "id": "ben", "absences": days})
    tab(shed, "People")
    expect(shed.get_by_role("cell", name="Wed 20 Jan, Thu 28 Jan and 2 more")).to_be_visible()


def test_a_live_update_from_nats_moves_the_chart_and_spares_what_is_being_typed(shed, site):
    finishes(shed, "Tue 12 Jan, 11:00")
    site.send(lasting("draw", "8h"))
    finishes(shed, "Tue 12 Jan, 15:00")
    expect(shed.locator(".bars .task.moved")).to_have_attribute("data-task", "build")

    tab(shed, "Tasks")
    field(shed, "New task").fill("Half a tho")
    press(shed, "Work of Build: 6h")
    shed.keyboard.type("7")
    site.send({"type": "task.set", "id": "build", "project": "garden"}, lasting("draw", "3h"))
    expect(shed.get_by_role("button", name="Work of Draw: 3h")).to_be_visible()
    shed.keyboard.type("h\n")
    expect(shed.get_by_role("button", name="Work of Build: 7h")).to_be_focused()
    expect(field(shed, "New task")).to_have_value("Half a tho")
    assert site.item("tasks", "build")["project"] == "garden"


def test_someone_elses_edit_is_merged_or_shown_but_never_overwritten(shed, site):
    form = edit(shed, "Tasks", "Build")
    field(form, "Work").fill("7h")
    site.send(lasting("build", "9h"), {"type": "task.set", "id": "build", "priority": 3})
    press(form, "Save")
    expect(field(form, "Work")).to_have_accessible_description(re.compile("Someone else changed this to “9h”"))
    assert site.item("tasks", "build")["duration"] == "9h"
    save(shed)
    assert site.item("tasks", "build") == SHED["tasks"][1] | {"duration": "7h", "priority": 3}

    field(edit(shed, "Tasks", "Build"), "Work").fill("1h")
    site.send({"type": "task.remove", "id": "build"})
    press(form, "Save")
    expect(form).to_contain_text("Someone removed this")
    shed.keyboard.press("Escape")
    save(shed, "Discard")


def test_leaving_a_plan_asks_about_an_open_form_and_closes_it(shed):
    field(edit(shed, "Tasks", "Build"), "Work").fill("7h")
    shed.evaluate("location.hash = '#/'")
    press(shed, "Go back")
    expect(field(dialog(shed), "Work")).to_have_value("7h")
    expect(shed).to_have_url(re.compile("/tasks$"))
    shed.evaluate("location.hash = '#/'")
    save(shed, "Discard")
    expect(shed.get_by_text("Start a plan")).to_be_visible()


def test_a_form_keeps_what_it_does_not_show(shed, site):
    synced = {"from": "2027-02-01T08:00:30Z", "to": "2027-02-02T10:00:00+09:00", "source": "outlook"}
    choice = {"any": ["draw", {"all": [{"task": "draw", "type": "SS", "lag": 1.5, "elapsed": True}]}]}
    modes = [{"uses": {}, "duration": 9}, {"cost": 0}]
    site.send(
        {"type": "resource.set", "id": "ana", "absences": [synced]},
        {"type": "task.set", "id": "build", "after": [choice], "modes": modes},
    )
    tab(shed, "People")
    expect(shed.get_by_text("Mon 1 Feb, 09:00")).to_be_visible()
    form = edit(shed, "People", "Ana")
    press(form, "Add an absence")
    field(form, "From").last.fill("2027-03-01")
    save(shed)
    assert site.item("resources", "ana")["absences"] == [synced, {"from": "2027-03-01", "to": "2027-03-01"}]

    form = edit(shed, "Tasks", "Build")
    press(form, "Add a task to wait for")
    field(form, "Task").last.select_option(label="Draw")
    field(form, "Work").last.fill("long")
    press(form, "Save")
    expect(field(form, "Work").last).to_have_accessible_description(re.compile("not a duration"))
    field(form, "Work").last.fill("5h")
    save(shed)
    task = site.item("tasks", "build")
    assert (task["after"], task["modes"]) == ([choice, "draw"], [modes[0], {"cost": 0, "duration": "5h"}])


def test_reporting_progress_and_an_absence(shed, site):
    shed.get_by_role("group", name="The up and down keys").focus()
    shed.keyboard.press("ArrowDown")
    panel = shed.get_by_role("complementary")
    press(panel, "Started")
    field(shed, "When").fill("2027-01-11")
    field(shed, "When, time").fill("10:00")
    save(shed, "Mark as started")
    finishes(shed, "Tue 12 Jan, 12:00")
    press(panel, "Progress")
    field(shed, "Work left").fill("1h")
    save(shed)
    finishes(shed, "Mon 11 Jan, 17:00")
    press(panel, "Done")
    save(shed, "Mark as done")
    finishes(shed, "Mon 11 Jan, 16:00")

    press(shed, "Report absence")
    press(shed, "Ben: Today")
    finishes(shed, "Tue 12 Jan, 15:00")


def test_a_what_if_is_stored_only_when_applied(shed, site):
    press(shed, "What if…")
    press(choose_task(shed, "draw"), "Edit")
    field(shed, "Work").fill("8h")
    save(shed, "Try it")
    expect(shed.get_by_text("would finish 4 h later, with 1 task moved")).to_be_visible()
    expect(shed.locator(".bars .task.moved")).to_have_attribute("data-task", "build")
    press(shed, "Report absence")
    press(shed, "Ben: Tomorrow")
    finishes(shed, "Wed 13 Jan, 15:00")
    press(shed, "Undo last")
    finishes(shed, "Tue 12 Jan, 15:00")
    assert site.revision() == 1

    site.send(lasting("draw", "5h"), lasting("build", "2h"))
    finishes(shed, "Tue 12 Jan, 11:00")  # worked out again, on the other's change
    press(shed, "Apply")
    expect(dialog(shed)).to_contain_text("Someone else changed Draw")
    save(shed, "Apply anyway")
    status_is(shed, "Up to date")
    assert [site.item("tasks", name)["duration"] for name in ("draw", "build")] == ["8h", "2h"]


def test_an_impossible_edit_is_explained_beside_the_last_good_schedule(shed):
    field(edit(shed, "Stock", "Wood"), "In stock at the plan's start").fill("3")
    save(shed)
    status_is(shed, "No schedule")
    tab(shed, "Schedule")
    shed.reload()
    expect(shed.locator(".notice.bad")).to_contain_text(re.compile("cannot be scheduled.*5.*last good one", re.S))
    expect(shed.locator(".bars .task")).to_have_count(2)
    press(shed, "Edit Wood")
    field(shed, "In stock at the plan's start").fill("8")
    save(shed)
    status_is(shed, "Up to date")
    expect(shed.locator(".notice.bad")).to_have_count(0)


def test_the_ids_in_a_problem_are_given_their_names(shed, site):
    site.send({"type": "task.set", "id": "7", "name": "Order nails", "duration": 1, "after": ["7"]})
    press(shed, "Edit Order nails (7)")
    expect(field(dialog(shed), "Name")).to_have_value("Order nails")


def test_it_reconnects_after_the_web_service_or_nats_is_lost(shed, site):
    web = site.stack.service("web")
    assert web.stop() == 0  # although the page holds a stream open
    try:
        status_is(shed, "Disconnected")
        site.send(lasting("draw", "8h"))
    finally:
        web.start().wait_ready()
    finishes(shed, "Tue 12 Jan, 15:00")

    field(edit(shed, "Tasks", "Draw"), "Work").fill("2h")
    site.stack.server.stop()
    try:
        expect(shed.locator(".status")).to_have_text("Disconnected")
        press(dialog(shed), "Save")
        expect(dialog(shed)).to_contain_text("lost its connection")
    finally:
        site.stack.server.start()
        site.wait_ready()
    save(shed)
    tab(shed, "Schedule")
    finishes(shed, "Mon 11 Jan, 17:00")


def test_a_task_named_script_is_that_text_in_every_view(page, site):
    name = "<script>alert(1)</script>"
    odd = '"><img src=x onerror=alert(2)>'
    task = {"id": odd, "name": name, "project": name, "duration": 9, "uses": {name: 1}, "consumes": {name: 1}}
    site.put(
        SHED | {"name": name, "tasks": [task], "resources": [{"id": name}], "stocks": [{"id": name, "initial": 1}]}
    )
    site.send(lasting(odd, 8), {"type": "calendar.set", "id": name})
    page.goto(f"{site.url}/#/plans/{site.id}")
    page.locator(".bars .task").click()
    expect(page.get_by_role("complementary").get_by_role("heading").first).to_have_text(name)
    for view in VIEWS:
        tab(page, view)
        expect(page.locator("main > :visible")).to_contain_text(name)
    assert page.locator("body script, main img").count() == 0


def test_the_chart_zooms_filters_and_fits_a_phone(shed, site):
    width = shed.locator(".bars svg").get_attribute("width")
    press(shed, "Zoom in")
    expect(shed.locator(".bars svg")).to_have_attribute("width", str(2 * int(width)))
    press(shed, "By person")
    field(shed, "Filter tasks").fill("ben")
    expect(shed.locator(".labels [data-resource]")).to_have_count(1)
    press(shed, "Download")
    field(shed, "For").select_option(label="Ben")
    assert "SUMMARY:Build" in site.http.get(field(shed, "Feed address").input_value()).text
    with shed.expect_download() as download:
        tab(shed, "CSV")
    assert "Build" in download.value.path().read_text()
    shed.keyboard.press("Escape")
    shed.set_viewport_size({"width": 360, "height": 700})
    for view in VIEWS:
        tab(shed, view)
        assert shed.evaluate("document.documentElement.scrollWidth") == 360, view


def test_groups_settings_and_removal(shed, site):
    form = edit(shed, "People", "Add a group")
    field(form, "Name").fill("crew")
    form.get_by_label("Ben").check()
    save(shed)
    assert (site.item("resources", "ben")["groups"], site.item("resources", "ana")) == (["crew"], SHED["resources"][0])

    press(shed, "Settings")
    field(shed, "Status date").fill("2027-01-12")
    field(shed, "Delay allowed to move less, %").fill("5")
    save(shed)
    plan = site.get().json()["plan"]
    assert (plan["now"][:10], plan["tolerance"], "objective" in plan) == ("2027-01-12", 0.05, False)

    press(edit(shed, "People", "Ana"), "Remove…")
    press(dialog(shed), "Remove")
    expect(dialog(shed)).to_contain_text("still in use by task 'draw'")
    press(dialog(shed), "Cancel")
    save(shed, "Cancel")
    press(edit(shed, "Tasks", "Draw"), "Remove…")
    save(shed, "Remove")
    assert "after" not in site.item("tasks", "build")


def test_a_deleted_plan_says_so(shed, site):
    site.post({"type": "plan.delete"})
    expect(shed.get_by_text("There is no such plan")).to_be_visible()
    site.put()
    expect(shed.locator(".bars .task").first).to_be_visible()
    press(shed, "Settings")
    press(shed, "Delete plan…")
    save(shed, "Delete plan")
    expect(shed.get_by_text("Start a plan")).to_be_visible()
    assert site.get().status_code == 404


def test_signing_in_to_view_and_to_edit(page, site, guarded):
    site.put()
    page.goto(f"{guarded.base_url.join('/')}#/plans/{site.id}")
    for token in ("wrong", "view-secret"):
        field(page, "Access token").fill(token)
        press(page, "Sign in")
    expect(page.get_by_text("View only")).to_be_visible()
    expect(choose_task(page, "draw").get_by_role("button", name="Edit")).to_have_count(0)

    page.goto(f"{guarded.base_url.join('/')}?token=edit-secret#/plans/{site.id}")
    assert "secret" not in page.url
    press(page, "Report absence")
    press(page, "Ben: Tomorrow")
    finishes(page, "Wed 13 Jan, 11:00")
    press(page, "Download")
    expect(field(page, "Feed address")).to_have_value(re.compile("token=view-secret$"))
