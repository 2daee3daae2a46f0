"""An explorer's controls as a notebook's widgets."""

import ipywidgets as widgets
from traitlets import Bunch

from .controls import Choice, Slider, decimal_places


def control_widget(control: Slider | Choice) -> widgets.ValueWidget:
    style = {"description_width": "initial"}
    common = {"description": control.label, "value": control.value, "style": style}
    if isinstance(control, Choice):
        options = [(str(option), option) for option in control.options]
        return widgets.Dropdown(options=options, layout={"width": "auto"}, **common)
    kind = widgets.IntSlider if isinstance(control.step, int) else widgets.FloatSlider
    return kind(
        min=control.low,
        max=control.high,
        step=control.step,
        readout_format="d" if kind is widgets.IntSlider else f".{decimal_places(control)}f",
        layout={"width": "auto", "flex": "1"},
        **common,
    )


def with_play_button(slider: widgets.IntSlider | widgets.FloatSlider) -> widgets.HBox:
    steps = round((slider.max - slider.min) / slider.step)
    interval = max(60, 4000 // max(steps, 1))  # in milliseconds: a sweep takes 4 s or more
    play = widgets.Play(min=0, max=steps, interval=interval, show_repeat=False)

    def move_slider(change: Bunch) -> None:
        if play.playing or change.new in (0, steps):  # a tick can arrive after a reset
            slider.value = slider.min + change.new * slider.step

    def move_play(_: object = None) -> None:
        gap = abs(slider.min + play.value * slider.step - slider.value)
        if not play.playing and gap >= slider.step:
            play.value = round((slider.value - slider.min) / slider.step)

    move_play()
    play.observe(move_slider, "value")
    slider.observe(move_play, "value")
    return widgets.HBox([slider, play])
