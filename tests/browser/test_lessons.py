"""Going through a lesson, and writing one."""

import random
from base64 import b64encode
from dataclasses import replace

from playwright.sync_api import expect

from ecophase import load_model, model_from_text
from ecophase._model.files import parse_model
from ecophase._runtime.view.lessons import LessonStep, lesson_file
from ecophase._runtime.view.links import read_link, write_link
from ecophase._runtime.view.presets import preset_link, preset_view
from ecophase._runtime.view.view import default_view
from screens import calm

MARKUP = '<img src=x onerror="console.log(1)"> **$x$** &amp; <b>'


def add_step(page, title, note):
    count = page.page.locator("#steps > li").count() + 1
    page.press("Add this view as a step")
    page.page.get_by_label(f"Note of step {count}").fill(note)
    page.page.get_by_label(f"Title of step {count}").fill(title)


def step_link(model_id, preset_id):
    model = load_model(model_id)
    return preset_link(model, next(p for p in model._presets if p.id == preset_id))


def test_a_clicker_moves_through_a_lesson_wherever_the_focus_is(follow):
    page = follow()
    page.choose("Lessons", "Fear")
    expect(page["note"]).to_contain_text("1 of 4")
    page.settle()["slider-f"].get_by_role("slider").focus()
    for key in ("PageDown", "PageDown", "PageDown", "PageUp"):
        page.page.keyboard.press(key)
    page.page.wait_for_url("**_preset=fear-3**")
    page.settle()["model-picker"].press("PageUp")
    page.page.wait_for_url("**_preset=fear-2**")
    assert page.settle().frames[-1]["f"] == 0.5 and page.link["model"] == "combined"


def test_a_lesson_is_written_reordered_and_shared(visit, follow):
    page = visit()
    page.choose("Lessons", "Write a lesson")
    page.page.get_by_label("Title of the lesson").fill("Mine")
    add_step(page, "Calm", "It cycles.")
    page.type("f", 2).press("Compare", "tab")
    partner = page.page.locator("#second-name").inner_text()
    add_step(page, MARKUP, MARKUP)
    page.press("Move the step up").press("Remove the step").page.keyboard.press("Control+z")
    expect(page.page.get_by_label("Note of step 1")).to_have_value(MARKUP)
    page.page.reload()
    page.settle().choose("Lessons", "Mine")
    expect(page.page.locator("#steps > li")).to_have_text([f"1. {MARKUP}", "2. Calm"])
    page["model-picker"].select_option("competition")
    page.page.wait_for_url("**model=competition**")
    page.settle().press("Add this view as a step")
    expect(page.page.locator("#writer-status")).to_contain_text("A lesson has one model")

    with page.page.expect_download() as caught:
        page.press("Save as a file")
    model = parse_model(caught.value.path().read_text(), "saved")
    assert [(p.lesson, p.note, p.values) for p in model._presets] == [
        ("Mine", MARKUP, {"f": 2}),
        ("Mine", "It cycles.", {}),
    ]
    page.page.locator("#writer").get_by_role("button", name="Copy link").click()
    expect(page.page.locator("#writer-status")).to_contain_text("copied")
    link = page.page.evaluate("navigator.clipboard.readText()")

    pupil = follow(link.removeprefix(page.url))
    expect(pupil.page.locator("#note-title, #note-text")).to_have_text([MARKUP, MARKUP])
    expect(pupil.page.locator("#second-name")).to_have_text(partner)
    assert pupil.frames[-1]["f"] == 2
    pupil.page.keyboard.press("PageDown")
    expect(pupil["note"]).to_contain_text("It cycles.")
    assert pupil.settle().frames[-1]["f"] == 0.5


def test_a_lesson_too_long_for_a_link_is_a_file_that_opens(visit):
    rng, model = random.Random(0), model_from_text("x' = r x (1 - x)", {"r": 1})
    notes = [b64encode(rng.randbytes(420)).decode() for _ in range(14)]
    views = (replace(default_view(model), span=k + 1.0) for k in range(14))
    file = lesson_file(
        model, "Long", [LessonStep("", *pair) for pair in zip(notes, views, strict=True)]
    )
    page = visit().press("New model")
    upload = {"name": "long.toml", "mimeType": "text/plain", "buffer": file.encode()}
    page.page.locator("#model-file").set_input_files(upload)
    expect(page.page.locator("#note-text")).to_have_text(notes[0])
    page.settle().page.keyboard.press("PageDown")
    expect(page.page.locator("#note-text")).to_have_text(notes[1])
    page.settle().page.go_back()
    expect(page.page.locator("#note-text")).to_have_text(notes[0])
    page.settle().page.keyboard.press("PageDown")
    expect(page["note"]).to_contain_text("2 of 14")
    page.settle().type("r", 2).type("r", 1.5).page.go_back()
    expect(page.box("r")).to_have_value("2")
    page.settle().page.reload()
    expect(page.settle().page.locator("#note-text")).to_have_text(notes[1])
    assert page.press("Reset").frames[-1] == {"r": 1} and page.link["_span"] == "2"
    expect(page.page.get_by_role("button", name="Restore")).to_be_hidden()
    expect(page.press("Close")["note"]).to_be_hidden()
    expect(page.press("Undo")["note"]).to_contain_text("2 of 14")
    page.settle().choose("Lessons", "Long", "#masthead")
    page.page.locator("#writer").get_by_role("button", name="Copy link").click()
    expect(page.page.locator("#writer-status")).to_contain_text("too long for a link")
    expect(page.page.get_by_role("button", name="Save as a file")).to_be_focused()
    with page.page.expect_download() as caught:
        page.page.keyboard.press("Enter")
    assert caught.value.path().read_text() == file


def test_reset_clear_and_restore_return_to_the_step(follow):
    link = step_link("group-defense", "defense-3").replace("&_basins=1", "")
    page = follow(link)
    restore = page.page.get_by_role("button", name="Restore")
    expect(restore).to_be_visible()
    assert page.press("Restore").link["_basins"] == "1"
    expect(restore).to_be_hidden()
    page.finish("cycles").click_at("phase-portrait", 6, 1.8)
    expect(restore).to_be_visible()
    assert page.press("Clear").link["_starts"] == "4,1;0.8,1.5"
    expect(restore).to_be_hidden()
    assert page.type("mu", 0.3).press("Reset").frames[-1].items() >= {"mu": 0.12, "A": 1}.items()
    expect(page["note"]).to_contain_text("3 of 4")
    expect(restore).to_be_hidden()


def test_reset_returns_to_the_steps_noise(follow):
    page = follow(step_link("group-defense", "luck-3"))
    page.drag("P", 0.1, 0.6, slider="noise")
    assert page.link["_noise"] != "P,0.05" == page.press("Reset").link["_noise"]
    expect(page.page.get_by_role("button", name="Restore")).to_be_hidden()


def test_a_double_click_adds_one_step_and_a_copy_has_its_own_title(visit):
    page = visit(step_link("combined", "fear-1"))
    for title in ("Fear (copy)", "Fear (copy 2)"):
        page.choose("Lessons", "Edit a copy of this lesson")
        expect(page.page.get_by_label("Title of the lesson")).to_have_value(title)
    sent = []
    page.page.on("request", lambda request: sent.append(request.url.rpartition("/")[2]))
    # The second click comes before the server's answer, and then after it.
    for count, delay in ((5, 0), (6, 250)):
        page.page.get_by_role("button", name="Add this view as a step").dblclick(delay=delay)
        expect(page.page.get_by_label(f"Note of step {count}")).to_be_visible()
    assert sent.count("lesson-step") == 2
    expect(page.page.locator("#steps > li")).to_have_count(6)


def test_a_phone_has_the_slider_that_the_step_moves(visit):
    queries = ["f=2", "f=2&A=3", "f=2&A=3&r=2", "f=2&A=3&r=2&_span=20&_noise=y,0.1", "f=1&A=3&r=2"]
    steps = [LessonStep("", "Look.", read_link(query)[0]) for query in queries]
    model = parse_model(lesson_file(steps[0].view.model, "Mine", steps), "own")
    page = visit(preset_link(model, model._presets[0]), size=(390, 844))
    highest = """sliders => sliders.filter(slider => slider.checkVisibility())
        .sort((a, b) => a.getBoundingClientRect().top - b.getBoundingClientRect().top)[0]
        .parentElement.dataset.testid"""
    found = []
    for number in range(1, 6):
        expect(page["note"]).to_contain_text(f"{number} of 5")
        found.append(page.settle().page.locator("[type=range]").evaluate_all(highest))
        page.page.keyboard.press("PageDown")
    assert found == ["slider-f", "slider-A", "slider-r", "noise-y", "slider-f"]
    expect(page.page.locator('#more [data-slider="r"]')).to_have_count(1)


def test_a_projector_shows_the_threshold_that_a_note_names(visit):
    page = visit(step_link("group-defense", "defense-4") + "&_projector=1", size=(1280, 720))
    row = calm(page.finish("diagram"))["bifurcation-table"].locator("tr", has_text="H Hopf")
    expect(row).to_be_in_viewport(ratio=0.99)


def test_with_the_table_hidden_the_key_names_no_stability(follow):
    page = follow("?model=group-defense&A=0.1&mu=0.06&_hide=table,orbits,arrows,series")
    key = page.finish("cycles").page.locator("#portrait-legend > *")
    nullclines = ["nullcline of prey", "nullcline of predators"]
    expect(key).to_have_text(["separatrix", *nullclines, "✖\ufe0e◆equilibrium", "cycle"])
    hovers = "graph.data.map(t => t.hovertext).filter(Boolean).map(text => text.split(')')[1])"
    assert page.plot("phase-portrait", hovers) == [""] * len(page.rows())
    page.press("Reveal the table")
    expect(key).to_have_text(
        ["into a saddle", "out of a saddle", *nullclines, "✖\ufe0esaddle", "◆stable spiral",
         "stable cycle", "unstable cycle"]
    )  # fmt: skip


def test_titles_labels_and_notes_stay_text(follow):
    file = f"""title = '{MARKUP}'
equations = "x' = x (r - x - y)\\ny' = y (x - 0.5)"
species = {{ x = '{MARKUP}' }}
parameters = {{ r = {{ value = 1, meaning = '{MARKUP}' }} }}
equilibria = {{ '{MARKUP}' = ["x", "y"] }}
curves = [{{ title = '{MARKUP}', panel = '{MARKUP}', along = "x", formula = "x" }}]
[[presets]]
id = "a"
title = '{MARKUP}'
note = '{MARKUP}'
lesson = '{MARKUP}'
ours = '{MARKUP}'
"""
    model = parse_model(file, "own")
    page = follow(write_link(preset_view(model, model._presets[0])))
    for tab in ("Mechanism", "Compare"):
        page.press(tab, "tab")
        expect(page.page.locator('#page :is(img[src="x"], b, tspan[style*="bold"])')).to_have_count(
            0
        )
    expect(page.page.locator("#first-name")).to_have_text(f"First: {MARKUP}")
    expect(page.page.locator("#picker .faced > span")).to_have_text(MARKUP)
    assert page.page.title() == f"{MARKUP} · Ecophase"
