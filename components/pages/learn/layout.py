"""The Learn page's frame: its contents, then a lesson, the playground or the glossary."""

import json
import re
import string
from typing import Any

from dash import html

from epi_hyst.text.numbers import as_text

from ...server.protocol import Request
from ...ui import widgets
from ...ui.controls import control
from ...ui.glossary import GLOSSARY as TERMS
from ...ui.scrubber import scrubber
from ...ui.widgets import attributes, with_subscripts
from . import library, playground
from .charts import CHARTS
from .lesson import Answer, Lesson
from .library import Place, address, locate, section
from .options import GLOSSARY, PLAYGROUND, SLOTS


def layout(request: Request) -> html.Div:
    name = section(request)
    lessons = {name: library.read(path) for name, path in library.lesson_files().items()}
    body: Any
    if name == PLAYGROUND:
        body = playground.layout(request)
    elif name == GLOSSARY:
        body = _glossary()
    elif isinstance(fault := lessons[name], str):
        body = _faulty(name, fault)
    else:
        body = _step(request, locate(request), _stops(lessons))
    cautions = [html.P(warning, className="caution") for warning in library.warnings()]
    style = "learn in-lesson" if name in lessons else "learn"
    return html.Div([_contents(request, lessons, name), *cautions, body], className=style)


def _stops(lessons: dict[str, Lesson | str]) -> list[tuple[str, int]]:
    """Every step of the course, in order."""
    return [
        (name, number)
        for name, lesson in lessons.items()
        if isinstance(lesson, Lesson)
        for number in range(1, len(lesson.steps) + 1)
    ]


def _contents(request: Request, lessons: dict[str, Lesson | str], current: str) -> html.Nav:
    labels: dict[str, list[Any]] = {}
    for number, (name, lesson) in enumerate(lessons.items(), 1):
        title = lesson.title if isinstance(lesson, Lesson) else f"{name}.toml has a fault"
        labels[name] = [html.B(number), " ", html.Span(title, className="lesson-title")]
    labels |= {PLAYGROUND: ["Playground"], GLOSSARY: ["Glossary"]}
    links = [
        html.A(
            label,
            href=address(request, name),
            id=f"contents-{number}",
            **widgets.attributes(data_turn=True, aria_current="page" if name == current else None),
        )
        for number, (name, label) in enumerate(labels.items())
    ]
    return html.Nav(links, className="lesson-contents", **widgets.attributes(aria_label="Lessons"))


def _glossary() -> html.Section:
    terms = sorted(TERMS.values())
    entries = [html.Div([html.Dt(term.name), html.Dd(term.meaning)]) for term in terms]
    return widgets.card("Glossary", html.Dl(entries), size="glossary")


def _faulty(name: str, fault: str) -> html.Section:
    return widgets.card(
        f"{name}.toml cannot be used",
        html.P(fault, role="alert"),
        html.P(
            "Mend the file and reload this page. In a path like step.0.title, rows count from 0.",
            className="note",
        ),
        size="faulty-lesson",
    )


def _step(request: Request, place: Place, stops: list[tuple[str, int]]) -> html.Div:
    for panel in place.step.panels:
        place.scenario(panel)  # a link with a bad value gets the page for broken links
    asking = [_question(place), _controls(place), _way_on(request, place, stops)]
    return html.Div(
        [
            html.Div(asking, className="lesson-asking"),
            html.Div(_results(place), className="lesson-showing"),
            _explanation(place),
        ],
        className="lesson-step answered" if place.answer else "lesson-step",
        key=f"{place.name} {place.options.step}",
    )


def _paragraphs(text: str) -> list[html.P]:
    return [html.P(with_subscripts(part)) for part in re.split(r"\n\s*\n", text) if part]


def _question(place: Place) -> html.Section:
    step = place.step
    answers = [
        _answer(number, answer, place.options.answer)
        for number, answer in enumerate(step.answers, 1)
    ]
    where = f"{place.lesson.title} · step {place.options.step} of {len(place.lesson.steps)}"
    return html.Section(
        [
            html.P(where, className="note"),
            html.H2(step.title, id="turned-to", tabIndex=-1),
            *_paragraphs(step.setting),
            html.Fieldset([html.Legend(with_subscripts(step.question)), *answers]),
        ],
        className="card-plain lesson-question",
    )


def _answer(number: int, answer: Answer, chosen: int | None) -> html.Button:
    mark, verdict = string.ascii_uppercase[(number - 1) % 26], ""
    if chosen and answer.right:
        mark, verdict = "✓", "right"
    elif number == chosen:
        mark, verdict = "✗", "wrong"
    wiring = attributes(
        data_action="answer",
        data_argument=json.dumps({"answer": number}),
        aria_pressed=as_text(number == chosen),
    )
    label = [html.B(mark), html.Span(with_subscripts(answer.text))]
    return html.Button(label, id=f"answer-{number}", className=f"prediction {verdict}", **wiring)


def _controls(place: Place) -> html.Section:
    controls = [
        control(f"learn.{slot}", entry.parameter, default=entry.start)
        for slot, entry in zip(SLOTS, place.step.controls, strict=False)
    ]
    return html.Section(
        controls, className="card-plain lesson-controls", **attributes(aria_label="Try it")
    )


def _results(place: Place) -> list[Any]:
    step, cards = place.step, []
    described = set()
    for name, panel, kind in place.cards():
        chart = CHARTS[kind]
        title = chart.title
        if panel.title:
            title = panel.title if len(step.charts) == 1 else f"{panel.title}: {title}"
        card = widgets.chart(name, title, chart.how_to_read)
        if panel.name and panel.name not in described:
            described.add(panel.name)
            card.children.append(_panel_foot(panel.name, panel.title))
        cards.append(card)
    results: list[Any] = [widgets.sentence()] * (not described)
    results.append(html.Div(cards, className="lesson-charts"))
    if step.has_timeline:
        # Where time is the step's own control, a second one would only confuse.
        results.append(html.Div(scrubber(), hidden=step.moves_time))
    return results


def _panel_foot(name: str, title: str) -> html.Div:
    label = f"Open in Explore: {title}"
    explore = widgets.button("Open in Explore", "explore", {"panel": name}, aria_label=label)
    return html.Div([html.P(id=f"sentence-{name}"), explore], className="lesson-panel-foot")


def _explanation(place: Place) -> html.Section:
    answer = place.answer
    body: list[Any]
    if answer is None:
        invitation = "Predict first. When you choose an answer, the chart makes the change."
        body = [html.P(invitation, className="note")]
    else:
        right = next(other for other in place.step.answers if other.right)
        verdict = "Right." if answer.right else "Not so."
        lead: list[Any] = [html.Strong(verdict), " ", *with_subscripts(answer.why)]
        if not answer.right:
            lead += [" The answer: ", html.Strong(with_subscripts(right.text))]
        strayed = html.P(id="strayed", className="caution")
        body = [strayed, html.P(lead), *_paragraphs(place.step.explanation)]
    wiring = attributes(aria_live="polite", aria_label="Explanation")
    return html.Section(body, id="why", className="card-plain lesson-why", **wiring)


def _way_on(request: Request, place: Place, stops: list[tuple[str, int]]) -> html.Div:
    def turn(label: str, target: str, style: str) -> html.A:
        wiring = attributes(data_turn=True)
        return html.A(label, href=target, className=f"btn btn-sm btn-{style}", **wiring)

    here = stops.index((place.name, place.options.step))
    is_last = here + 1 == len(stops)
    onward = address(request, PLAYGROUND) if is_last else address(request, *stops[here + 1])
    ways: list[Any] = []
    if here:
        ways.append(turn("Back", address(request, *stops[here - 1]), "outline-secondary"))
    ways.append(turn("Next", onward, "primary" if place.answer else "outline-secondary"))
    ways.append(widgets.button("Reset", "ask-again", id="ask-again"))
    if not place.step.panels[0].name:
        ways.append(widgets.button("Open in Explore", "explore"))
    ways.append(widgets.button("Copy link", data_copy_link=True))
    return html.Div(ways, className="button-row lesson-ways")
